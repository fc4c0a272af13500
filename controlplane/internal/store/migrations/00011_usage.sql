-- +goose Up

-- What an operator has set for one org beside its plan. The ID's prefix is the kind.
CREATE TABLE overrides (
    id         text PRIMARY KEY,
    org_id     text NOT NULL REFERENCES orgs,
    kind       text NOT NULL CHECK (kind IN ('mod', 'flag', 'quota')),
    -- A module, a flag's key, or a meter's code.
    name       text NOT NULL,
    enabled    boolean NOT NULL,
    -- As one of plans.quotas.
    quota      jsonb CHECK ((quota IS NOT NULL) = (kind = 'quota')),
    created_at timestamptz NOT NULL,
    UNIQUE (org_id, kind, name)
);
ALTER TABLE overrides ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON overrides USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE, DELETE ON overrides TO allot_app;

-- The one definition of the modules that an org has on a plan with these.
CREATE FUNCTION modules_of(org text, plan_modules text[]) RETURNS text[]
LANGUAGE sql STABLE PARALLEL SAFE
RETURN ARRAY(
    SELECT unnest(plan_modules) COLLATE "C"
    UNION SELECT name FROM overrides WHERE org_id = org AND kind = 'mod' AND enabled
    EXCEPT SELECT name FROM overrides WHERE org_id = org AND kind = 'mod' AND NOT enabled
    ORDER BY 1);

-- All else names a meter by its code, and outlives it.
CREATE TABLE meters (
    id           text PRIMARY KEY,
    code         text NOT NULL UNIQUE,
    display_name text NOT NULL,
    unit         text NOT NULL,
    price_minor  bigint NOT NULL CHECK (price_minor >= 0),
    per_units    bigint NOT NULL CHECK (per_units > 0),
    built_in     boolean NOT NULL,
    created_at   timestamptz NOT NULL
);
INSERT INTO meters VALUES
    ('meter_00000000000000000000000001', 'ai_tokens', '', '', 0, 1, true, now()),
    ('meter_00000000000000000000000002', 'events', '', '', 0, 1, true, now());
GRANT SELECT, INSERT, UPDATE, DELETE ON meters TO allot_app;

-- The periods of an org's subscriptions, past and present, in order.
CREATE TABLE usage_calendars (
    org_id  text PRIMARY KEY REFERENCES orgs,
    periods jsonb NOT NULL
);
ALTER TABLE usage_calendars ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON usage_calendars USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON usage_calendars TO allot_app;

CREATE TABLE usage_totals (
    org_id       text NOT NULL REFERENCES orgs,
    meter        text NOT NULL,
    period_start timestamptz NOT NULL,
    used         bigint NOT NULL CHECK (used >= 0),
    -- A bit for each MeterState whose notice has gone out.
    notified     integer NOT NULL,
    PRIMARY KEY (org_id, meter, period_start)
) WITH (fillfactor = 70);
ALTER TABLE usage_totals ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON usage_totals USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE, DELETE ON usage_totals TO allot_app;

-- What is remembered of an org's meter from one period to the next.
CREATE TABLE usage_meters (
    org_id             text NOT NULL REFERENCES orgs,
    meter              text NOT NULL,
    -- The part of a minor unit that is owed and not charged yet, as a fraction such as 3/1000.
    remainder          text NOT NULL DEFAULT '0',
    -- The quantity that no charge has named yet, and the number of charges so far.
    uncharged_quantity bigint NOT NULL DEFAULT 0,
    charges            bigint NOT NULL DEFAULT 0,
    spiked_at          timestamptz,
    PRIMARY KEY (org_id, meter)
) WITH (fillfactor = 70);
ALTER TABLE usage_meters ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON usage_meters USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON usage_meters TO allot_app;

-- A reservation that has expired keeps nothing, and stays for a while so that it can still be settled.
CREATE TABLE usage_reservations (
    id             text PRIMARY KEY,
    org_id         text NOT NULL REFERENCES orgs,
    meter          text NOT NULL,
    quantity       bigint NOT NULL CHECK (quantity > 0),
    -- The ledger's hold whose key is this id.
    held_minor     bigint NOT NULL CHECK (held_minor >= 0),
    expires_at     timestamptz NOT NULL,
    reserved_by    text NOT NULL,
    correlation_id text NOT NULL
);
CREATE INDEX usage_reservations_live ON usage_reservations (org_id, meter, expires_at);
ALTER TABLE usage_reservations ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON usage_reservations USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE, DELETE ON usage_reservations TO allot_app;

-- The three tables below take a row or more for each batch or event, and so have no foreign key to check.

CREATE TABLE usage_hours (
    org_id     text COLLATE "C" NOT NULL,
    hour       timestamptz NOT NULL,
    meter      text COLLATE "C" NOT NULL,
    user_id    text COLLATE "C" NOT NULL,
    project_id text COLLATE "C" NOT NULL,
    feature    text COLLATE "C" NOT NULL,
    quantity   bigint NOT NULL,
    events     bigint NOT NULL,
    PRIMARY KEY (org_id, hour, meter, user_id, project_id, feature)
) WITH (fillfactor = 80);
ALTER TABLE usage_hours ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON usage_hours USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON usage_hours TO allot_app;

-- The IDs that count. They stand apart from the events, as they must be unique across partitions, and outlive them.
CREATE TABLE usage_event_ids (
    org_id      text COLLATE "C" NOT NULL,
    id          text COLLATE "C" NOT NULL,
    recorded_at timestamptz NOT NULL,
    PRIMARY KEY (org_id, id)
);
CREATE INDEX usage_event_ids_age ON usage_event_ids (recorded_at);
ALTER TABLE usage_event_ids ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON usage_event_ids USING (in_scope(org_id));
GRANT SELECT, INSERT, DELETE ON usage_event_ids TO allot_app;

CREATE TABLE usage_events (
    org_id         text COLLATE "C" NOT NULL,
    occurred_at    timestamptz NOT NULL,
    id             text COLLATE "C" NOT NULL,
    meter          text NOT NULL,
    quantity       bigint NOT NULL,
    user_id        text NOT NULL,
    project_id     text NOT NULL,
    feature        text NOT NULL,
    recorded_at    timestamptz NOT NULL,
    recorded_by    text NOT NULL,
    correlation_id text NOT NULL
) PARTITION BY RANGE (occurred_at);
CREATE INDEX usage_events_by_org ON usage_events (org_id, occurred_at, id);
ALTER TABLE usage_events ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON usage_events USING (in_scope(org_id));
GRANT SELECT, INSERT, DELETE ON usage_events TO allot_app;

-- A partition holds a month of UTC. The role that serves requests owns no table and can't
-- enter this schema: it reaches a partition through usage_events and these two functions.
CREATE SCHEMA usage_months;

-- +goose StatementBegin
CREATE FUNCTION open_usage_months(instants timestamptz[]) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp SET timezone = 'UTC' AS $$
DECLARE
    pattern CONSTANT text := '"usage_months.events_"YYYY_MM';
    month   timestamptz;
BEGIN
    BEGIN
        -- From here to the commit, no partition can come or go.
        LOCK TABLE ONLY usage_events IN ROW EXCLUSIVE MODE;
        IF NOT EXISTS (SELECT FROM unnest(instants) i WHERE to_regclass(to_char(i, pattern)) IS NULL) THEN RETURN; END IF;
        RAISE undefined_table;
    EXCEPTION WHEN undefined_table THEN
        -- That gave the lock back, so two that both need the stronger one don't deadlock. Readers
        -- go on. Writers wait, as one that runs beside an ATTACH can miss the new partition.
        LOCK TABLE ONLY usage_events IN SHARE ROW EXCLUSIVE MODE;
    END;
    FOR month IN SELECT DISTINCT date_trunc('month', i) FROM unnest(instants) i WHERE to_regclass(to_char(i, pattern)) IS NULL LOOP
        EXECUTE format('CREATE TABLE %s (LIKE usage_events)', to_char(month, pattern));
        EXECUTE format('ALTER TABLE usage_events ATTACH PARTITION %s FOR VALUES FROM (%L) TO (%L)', to_char(month, pattern), month, month + interval '1 month');
    END LOOP;
END $$;
-- +goose StatementEnd

-- Drops each past month in which no org has an event that its retention keeps.
-- +goose StatementBegin
CREATE FUNCTION drop_usage_months(instant timestamptz) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp SET timezone = 'UTC' SET lock_timeout = '1s' AS $$
DECLARE
    kept CONSTANT text := 'SELECT EXISTS (SELECT FROM org_retention r, LATERAL (SELECT FROM usage_months.%I e WHERE e.org_id = r.org_id COLLATE "C"
        AND e.occurred_at >= coalesce($1 - r.days * interval ''24 hours'', ''-infinity'') LIMIT 1) one)';
    part    text;
    spent   text[] := '{}';
    is_kept boolean;
BEGIN
    IF NOT coalesce(in_scope('*'), false) THEN
        RAISE EXCEPTION 'only a system transaction sees every retention' USING ERRCODE = 'insufficient_privilege';
    END IF;
    FOR part IN SELECT tablename FROM pg_tables WHERE schemaname = 'usage_months' AND tablename < to_char(instant, '"events_"YYYY_MM') LOOP
        EXECUTE format(kept, part) INTO is_kept USING instant;
        IF NOT is_kept THEN spent := spent || part; END IF;
    END LOOP;
    -- Only now are writers kept waiting, and a late event may have come meanwhile.
    FOREACH part IN ARRAY spent LOOP
        LOCK TABLE ONLY usage_events IN ACCESS EXCLUSIVE MODE;
        EXECUTE format(kept, part) INTO is_kept USING instant;
        IF NOT is_kept THEN EXECUTE format('DROP TABLE usage_months.%I', part); END IF;
    END LOOP;
END $$;
-- +goose StatementEnd

REVOKE EXECUTE ON FUNCTION open_usage_months, drop_usage_months FROM PUBLIC;
GRANT EXECUTE ON FUNCTION open_usage_months, drop_usage_months TO allot_app;
