-- +goose Up

-- An allocation's nodes accept the certificates of its present epoch alone.
ALTER TABLE allocations ADD COLUMN epoch bigint NOT NULL DEFAULT 1 CHECK (epoch > 0);

-- The users and service accounts that were let into an active allocation in its present epoch.
CREATE TABLE entrants (
    allocation_id text NOT NULL REFERENCES allocations,
    holder_id     text NOT NULL,
    org_id        text NOT NULL REFERENCES orgs,
    PRIMARY KEY (allocation_id, holder_id)
);
CREATE INDEX entrants_by_holder ON entrants (holder_id);
CREATE INDEX entrants_by_org ON entrants (org_id);
ALTER TABLE entrants ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON entrants USING (in_scope(org_id));
GRANT SELECT, INSERT, DELETE ON entrants TO allot_app;
