-- +goose Up

-- The servers that run. One that stops in order deletes its row.
CREATE TABLE replicas (
    id         text PRIMARY KEY,
    version    text NOT NULL,
    listening  boolean NOT NULL,
    started_at timestamptz NOT NULL,
    seen_at    timestamptz NOT NULL
);
GRANT SELECT, INSERT, UPDATE, DELETE ON replicas TO allot_app;

-- How the calls and the jobs of each minute ended. A replica adds to rows of its own, so none waits for another.
CREATE TABLE traffic (
    minute     timestamptz NOT NULL,
    replica_id text NOT NULL,
    job        boolean NOT NULL,
    -- The error's reason, or '' for a success.
    reason     text NOT NULL,
    count      bigint NOT NULL,
    PRIMARY KEY (minute, replica_id, job, reason)
);
GRANT SELECT, INSERT, UPDATE, DELETE ON traffic TO allot_app;

-- The one-time link that allot dev printed last, as a SHA-256.
CREATE TABLE sign_in_links (
    digest     bytea PRIMARY KEY,
    expires_at timestamptz NOT NULL
);
GRANT SELECT, INSERT, DELETE ON sign_in_links TO allot_app;

CREATE INDEX allocations_unfinished ON allocations (sku_id) WHERE state IN ('requested', 'active', 'release_failed');
CREATE INDEX join_requests_by_user ON join_requests (user_id);

-- For the ledger of all orgs. Nearly all transfers are rent or usage, which would hide the rest.
CREATE INDEX ledger_transfers_by_seq ON ledger_transfers (seq);
CREATE INDEX ledger_transfers_by_kind ON ledger_transfers (kind, seq) WHERE kind <> 'rent' AND kind <> 'usage';
