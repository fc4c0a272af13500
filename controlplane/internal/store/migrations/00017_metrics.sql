-- +goose Up

CREATE TABLE node_samples (
    allocation_id text NOT NULL REFERENCES allocations,
    sampled_at    timestamptz NOT NULL,
    -- The node's place in the allocation, from 0.
    node          integer NOT NULL,
    org_id        text NOT NULL,
    -- An allot.v1.NodeSample, in the binary form.
    sample        bytea NOT NULL,
    expires_at    timestamptz NOT NULL,
    PRIMARY KEY (allocation_id, sampled_at, node)
);
CREATE INDEX node_samples_by_expiry ON node_samples (expires_at);
ALTER TABLE node_samples ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON node_samples USING (in_scope(org_id));
GRANT SELECT, INSERT, DELETE ON node_samples TO allot_app;

-- Where an active allocation stands with idle release, as of its last round of samples.
CREATE TABLE idle_watches (
    allocation_id text PRIMARY KEY REFERENCES allocations,
    org_id        text NOT NULL,
    sampled_at    timestamptz NOT NULL,
    idle_since    timestamptz,
    -- Set once the tenant has been warned.
    release_at    timestamptz CHECK (release_at IS NULL OR idle_since IS NOT NULL)
);
ALTER TABLE idle_watches ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON idle_watches USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE, DELETE ON idle_watches TO allot_app;
