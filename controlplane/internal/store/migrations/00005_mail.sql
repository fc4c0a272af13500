-- +goose Up

-- An email that has yet to be sent. Its address and code are sealed with the rest.
CREATE TABLE outbox (
    id             text PRIMARY KEY,
    sealed_message bytea NOT NULL,
    created_at     timestamptz NOT NULL
);
GRANT SELECT, INSERT, DELETE ON outbox TO allot_app;
