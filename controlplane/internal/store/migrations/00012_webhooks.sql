-- +goose Up

CREATE TABLE webhooks (
    id                         text PRIMARY KEY,
    -- NULL for one of the platform's.
    org_id                     text REFERENCES orgs,
    name                       text NOT NULL,
    -- A URL may hold a token.
    sealed_url                 bytea NOT NULL,
    event_types                text[] NOT NULL,
    enabled                    boolean NOT NULL,
    disabled_reason            text NOT NULL,
    sealed_secret              bytea NOT NULL,
    sealed_previous_secret     bytea,
    secret_rotated_at          timestamptz,
    previous_secret_expires_at timestamptz,
    created_at                 timestamptz NOT NULL,
    CONSTRAINT webhooks_name UNIQUE NULLS NOT DISTINCT (org_id, name)
);
ALTER TABLE webhooks ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON webhooks USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE, DELETE ON webhooks TO allot_app;

CREATE TABLE webhook_deliveries (
    id              text PRIMARY KEY,
    -- A foreign key would have every change wait for, or fail with, the deletion of a webhook.
    webhook_id      text NOT NULL,
    -- The webhook's org, and not the event's.
    org_id          text,
    event_id        text NOT NULL,
    event_type      text NOT NULL,
    state           text NOT NULL DEFAULT 'pending' CHECK (state IN ('pending', 'delivered', 'dead')),
    -- Since it was created or redelivered.
    failures        integer NOT NULL DEFAULT 0,
    -- [{"started_at", "status_code", "error", "duration_ms"}]
    attempts        jsonb NOT NULL DEFAULT '[]',
    next_attempt_at timestamptz CHECK ((next_attempt_at IS NOT NULL) = (state = 'pending')),
    -- Set while a job has it, and so it counts against its webhook's and its org's concurrency.
    claimed_at      timestamptz,
    created_at      timestamptz NOT NULL,
    updated_at      timestamptz NOT NULL
);
CREATE INDEX webhook_deliveries_log ON webhook_deliveries (webhook_id, id);
CREATE INDEX webhook_deliveries_by_event ON webhook_deliveries (event_id);
CREATE INDEX webhook_deliveries_dead ON webhook_deliveries (webhook_id, id) WHERE state = 'dead';
CREATE INDEX webhook_deliveries_waiting ON webhook_deliveries (webhook_id, next_attempt_at, id) WHERE state = 'pending' AND claimed_at IS NULL;
CREATE INDEX webhook_deliveries_claimed ON webhook_deliveries (claimed_at) WHERE claimed_at IS NOT NULL;
CREATE INDEX webhook_deliveries_by_age ON webhook_deliveries (updated_at);
ALTER TABLE webhook_deliveries ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON webhook_deliveries USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE, DELETE ON webhook_deliveries TO allot_app;

-- Gives an event a delivery for each webhook that wants it, and each of those a timer that is due.
-- It is a function so that it can travel with COMMIT, and see the platform's webhooks from a
-- transaction that is confined to an org. It returns nothing of them. No two timers have one
-- target, so transactions that feed the same webhook never wait for each other.
-- +goose StatementBegin
CREATE FUNCTION fan_out_event(evt_id text, evt_type text, evt_org_id text, id_stem text, timer_kind text, happened_at timestamptz)
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    own_scope text := current_setting('allot.scope', true);
BEGIN
    PERFORM set_config('allot.scope', '*', true);
    WITH wanting AS (
        SELECT w.id, w.org_id FROM webhooks w
        WHERE (w.org_id IS NULL OR w.org_id = evt_org_id) AND w.enabled
          AND (w.event_types = '{}' OR w.event_types && ARRAY['*', split_part(evt_type, '.', 1) || '.*', evt_type])
          -- An org is suspended and archived in one transaction, and those are the last that it hears of.
          AND (evt_type IN ('org.suspended', 'org.archived')
               OR NOT EXISTS (SELECT FROM orgs o WHERE o.id = evt_org_id AND o.id = w.org_id AND o.status = 'archived'))
    ), made AS (
        INSERT INTO webhook_deliveries (id, webhook_id, org_id, event_id, event_type, next_attempt_at, created_at, updated_at)
        SELECT id_stem || row_number() OVER (ORDER BY org_id NULLS LAST), id, org_id, evt_id, evt_type, happened_at, happened_at, happened_at
        FROM wanting
        RETURNING id, webhook_id
    )
    INSERT INTO timers (kind, target_id, due_at) SELECT timer_kind, webhook_id || '/' || id, happened_at FROM made;
    IF FOUND THEN
        PERFORM pg_notify('allot', 'timers ');
    END IF;
    PERFORM set_config('allot.scope', own_scope, true);
END $$;
-- +goose StatementEnd
