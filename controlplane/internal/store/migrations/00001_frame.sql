-- +goose Up

-- Whether the transaction may see this org's rows. store.DB sets allot.scope to
-- an org's ID, or to '*' for a system transaction. Unset, it matches nothing.
CREATE FUNCTION in_scope(org_id text) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN current_setting('allot.scope', true) IN (org_id, '*');

-- +goose StatementBegin
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% is append-only: correct a mistake with a new entry', TG_TABLE_NAME
        USING ERRCODE = 'insufficient_privilege';
END $$;
-- +goose StatementEnd

-- What is fixed at first start: the currency, and the sealed keys.
CREATE TABLE deployment (
    name  text PRIMARY KEY,
    value bytea NOT NULL
);
GRANT SELECT, INSERT, UPDATE ON deployment TO allot_app;

-- A job that is not due yet, and can still be moved or cancelled.
CREATE TABLE timers (
    kind      text NOT NULL,
    target_id text NOT NULL,
    due_at    timestamptz NOT NULL,
    PRIMARY KEY (kind, target_id)
);
CREATE INDEX timers_due ON timers (due_at);
GRANT SELECT, INSERT, UPDATE, DELETE ON timers TO allot_app;

CREATE TABLE idempotency_records (
    caller_id       text NOT NULL,
    procedure       text NOT NULL,
    key             text NOT NULL,
    request_hash    bytea NOT NULL,
    sealed_response bytea,
    expires_at      timestamptz NOT NULL,
    PRIMARY KEY (caller_id, procedure, key)
);
CREATE INDEX idempotency_records_expiry ON idempotency_records (expires_at);
GRANT SELECT, INSERT, UPDATE, DELETE ON idempotency_records TO allot_app;

CREATE TABLE audit_entries (
    id             text PRIMARY KEY,
    org_id         text,
    actor_id       text NOT NULL,
    -- The admin who was acting as the actor, if one was.
    impersonator_id text,
    -- The actor had no role in the org, only one on the platform.
    by_operator    boolean NOT NULL,
    action         text NOT NULL,
    target_id      text NOT NULL,
    denied         boolean NOT NULL,
    before         jsonb,
    after          jsonb,
    reason         text NOT NULL,
    correlation_id text NOT NULL,
    created_at     timestamptz NOT NULL
);
CREATE INDEX audit_entries_org ON audit_entries (org_id, id);
CREATE INDEX audit_entries_actor ON audit_entries (actor_id, id);
CREATE INDEX audit_entries_target ON audit_entries (target_id, id);
CREATE INDEX audit_entries_correlation ON audit_entries (correlation_id);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_entries
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
ALTER TABLE audit_entries ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON audit_entries USING (in_scope(org_id));
GRANT SELECT, INSERT ON audit_entries TO allot_app;

-- The part of an entry that is about a person. Erasure deletes this row and leaves the entry.
CREATE TABLE audit_personal (
    entry_id   text PRIMARY KEY REFERENCES audit_entries,
    org_id     text,
    address    text NOT NULL,
    user_agent text NOT NULL,
    before     jsonb,
    after      jsonb
);
ALTER TABLE audit_personal ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON audit_personal USING (in_scope(org_id));
GRANT SELECT, INSERT, DELETE ON audit_personal TO allot_app;

CREATE TABLE events (
    id             text PRIMARY KEY,
    org_id         text,
    type           text NOT NULL,
    target_id      text NOT NULL,
    data           jsonb,
    correlation_id text NOT NULL,
    created_at     timestamptz NOT NULL
);
CREATE INDEX events_org ON events (org_id, id);
CREATE INDEX events_target ON events (target_id, id);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON events
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
ALTER TABLE events ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON events USING (in_scope(org_id));
GRANT SELECT, INSERT ON events TO allot_app;
