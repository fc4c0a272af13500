-- +goose Up

-- A row lasts from the making of a terminal's token until the terminal's closing is audited.
CREATE TABLE terminals (
    id               text COLLATE "C" PRIMARY KEY,
    org_id           text NOT NULL,
    allocation_id    text NOT NULL REFERENCES allocations,
    node             integer NOT NULL,
    caller_id        text NOT NULL,
    token_expires_at timestamptz NOT NULL,
    -- Using the token clears both. The proof is what the caller's right rests on.
    token_digest     bytea UNIQUE,
    sealed_proof     bytea,
    opened_at        timestamptz,
    -- By the database's clock. The replica that serves the terminal keeps moving it.
    lease_until      timestamptz,
    CHECK ((opened_at IS NULL) = (lease_until IS NULL))
);
CREATE INDEX terminals_by_caller ON terminals (caller_id);
ALTER TABLE terminals ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON terminals USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE, DELETE ON terminals TO allot_app;
