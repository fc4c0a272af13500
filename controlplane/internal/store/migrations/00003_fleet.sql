-- +goose Up

-- SKUs and nodes are marked deleted and kept, as past allocations name them.
CREATE TABLE skus (
    id                   text PRIMARY KEY,
    code                 text NOT NULL,
    gpu_model            text NOT NULL,
    gpu_count            integer NOT NULL CHECK (gpu_count >= 0),
    price_per_hour_minor bigint NOT NULL CHECK (price_per_hour_minor >= 0),
    created_at           timestamptz NOT NULL,
    deleted_at           timestamptz
);
CREATE UNIQUE INDEX skus_code ON skus (code) WHERE deleted_at IS NULL;
GRANT SELECT, INSERT, UPDATE ON skus TO allot_app;

CREATE TABLE nodes (
    id          text PRIMARY KEY,
    name        text NOT NULL,
    sku_id      text NOT NULL REFERENCES skus,
    region      text NOT NULL,
    backend     text NOT NULL,
    host        text NOT NULL,
    port        integer NOT NULL,
    ssh_user    text NOT NULL,
    host_key    text NOT NULL,
    public_host text NOT NULL,
    public_port integer NOT NULL,
    cordoned    boolean NOT NULL,
    -- Why the last probe failed. Empty if it didn't.
    probe_error text NOT NULL,
    -- [{"uuid", "model", "memory_mib"}] and any complaint, from the last probe that succeeded.
    gpus        jsonb NOT NULL,
    gpu_problem text NOT NULL,
    -- Tells the same machine under another address, from the same probe.
    machine_id  text NOT NULL,
    -- Accounts of Allot's that the machine had when it was added, and still has.
    stray_users text[] NOT NULL,
    -- Why it failed to take an account, until an operator probes it.
    failure     text NOT NULL,
    probed_at   timestamptz NOT NULL,
    created_at  timestamptz NOT NULL,
    deleted_at  timestamptz
);
CREATE UNIQUE INDEX nodes_name ON nodes (name) WHERE deleted_at IS NULL;
CREATE UNIQUE INDEX nodes_address ON nodes (lower(host), port) WHERE deleted_at IS NULL AND host <> '';
CREATE INDEX nodes_by_sku ON nodes (sku_id, region) WHERE deleted_at IS NULL;
GRANT SELECT, INSERT, UPDATE ON nodes TO allot_app;

CREATE TABLE allocations (
    id                       text PRIMARY KEY,
    org_id                   text NOT NULL REFERENCES orgs,
    owner_id                 text NOT NULL,
    name                     text NOT NULL,
    sku_id                   text NOT NULL REFERENCES skus,
    region                   text NOT NULL,
    node_count               integer NOT NULL CHECK (node_count > 0),
    -- Frozen at admission, each for one node.
    gpu_count                integer NOT NULL,
    price_per_hour_minor     bigint NOT NULL,
    max_price_per_hour_minor bigint,
    demo                     boolean NOT NULL,
    access                   text NOT NULL CHECK (access IN ('private', 'org')),
    ssh_public_keys          text[] NOT NULL,
    locked                   boolean NOT NULL,
    -- revision counts changes to the keys and the lock; every node has applied_revision.
    revision                 bigint NOT NULL,
    applied_revision         bigint NOT NULL,
    state                    text NOT NULL CHECK (state IN
        ('requested', 'provisioning', 'active', 'releasing', 'released', 'failed', 'release_failed')),
    state_detail             text NOT NULL,
    -- Failed attempts at the present step.
    attempts                 integer NOT NULL,
    release_cause            text NOT NULL,
    release_reason           text NOT NULL,
    keep_home                boolean NOT NULL,
    home_kept_until          timestamptz,
    created_at               timestamptz NOT NULL,
    released_at              timestamptz
);
CREATE UNIQUE INDEX allocations_name ON allocations (org_id, name) WHERE state IN ('requested', 'provisioning', 'active');
CREATE INDEX allocations_live_by_owner ON allocations (owner_id) WHERE state IN ('requested', 'provisioning', 'active');
CREATE INDEX allocations_by_owner ON allocations (owner_id);
CREATE INDEX allocations_by_org ON allocations (org_id, id);
ALTER TABLE allocations ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON allocations USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON allocations TO allot_app;

-- An allocation's place on one node.
CREATE TABLE allocation_nodes (
    allocation_id text NOT NULL REFERENCES allocations,
    node_id       text NOT NULL REFERENCES nodes,
    org_id        text NOT NULL,
    position      integer NOT NULL,
    -- The address that the backend gave, for a node that has none of its own.
    host          text NOT NULL DEFAULT '',
    port          integer NOT NULL DEFAULT 0,
    -- The clean-up was verified, or an operator gave the node up.
    vacated       boolean NOT NULL DEFAULT false,
    home_kept     boolean NOT NULL DEFAULT false,
    PRIMARY KEY (allocation_id, node_id)
);
ALTER TABLE allocation_nodes ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON allocation_nodes USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON allocation_nodes TO allot_app;

-- The primary key is what keeps a node to one tenant. A claim is deleted only
-- once the clean-up is verified. Every org's admission must see every claim,
-- so this table has no org and no row-level security.
CREATE TABLE node_claims (
    node_id       text NOT NULL REFERENCES nodes,
    slot          integer NOT NULL,
    allocation_id text NOT NULL REFERENCES allocations,
    -- Why a clean-up failed. Empty if none has.
    hold_reason   text NOT NULL DEFAULT '',
    PRIMARY KEY (node_id, slot)
);
GRANT SELECT, INSERT, UPDATE, DELETE ON node_claims TO allot_app;

-- The one definition of a node's status. A demo node stands in for any SKU.
CREATE VIEW node_states AS
SELECT n.id AS node_id,
       s.code AS sku_code,
       s.gpu_count AS sku_gpu_count,
       coalesce(c.allocation_id, '')::text AS allocation_id,
       coalesce(c.hold_reason, '')::text AS hold_reason,
       (CASE WHEN n.probe_error <> '' THEN 'offline'
             WHEN c.hold_reason <> '' OR cardinality(n.stray_users) > 0
                  OR n.backend <> 'demo' AND jsonb_array_length(n.gpus) < s.gpu_count THEN 'held'
             ELSE 'online' END)::text AS status
FROM nodes n
JOIN skus s ON s.id = n.sku_id
LEFT JOIN node_claims c ON c.node_id = n.id
WHERE n.deleted_at IS NULL;
GRANT SELECT ON node_states TO allot_app;
