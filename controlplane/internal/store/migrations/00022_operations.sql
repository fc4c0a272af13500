-- +goose Up

-- What the last background verification of the ledger found.
CREATE TABLE ledger_check (
    only_row   boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    checked_at timestamptz NOT NULL,
    problems   integer NOT NULL
);
GRANT SELECT, INSERT, UPDATE ON ledger_check TO allot_app;

-- For counting the day's active users.
CREATE INDEX audit_entries_of_people ON audit_entries (created_at, actor_id) WHERE actor_id LIKE 'user\_%';
