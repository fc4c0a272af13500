-- +goose Up

ALTER TABLE allocations
    ADD COLUMN ttl_seconds           bigint CHECK (ttl_seconds > 0),
    -- Set once it is active, if it has a TTL.
    ADD COLUMN expires_at            timestamptz,
    ADD COLUMN expiry_warned         boolean NOT NULL DEFAULT false,
    ADD COLUMN wait_for_capacity     boolean NOT NULL DEFAULT false,
    -- Set while it waits for nodes, when its region may be empty. Lower tickets go first.
    ADD COLUMN queue_ticket          bigint CHECK (queue_ticket IS NULL OR state = 'requested'),
    ADD COLUMN startup_script_sha256 text NOT NULL DEFAULT '',
    -- Kept only until every node has started it.
    ADD COLUMN sealed_script         bytea,
    -- The key with which a cluster's nodes log in to each other.
    ADD COLUMN cluster_public_key    text NOT NULL DEFAULT '',
    ADD COLUMN sealed_cluster_key    bytea;
CREATE INDEX allocations_queue ON allocations (sku_id, id) WHERE queue_ticket IS NOT NULL;

CREATE SEQUENCE queue_tickets;
GRANT USAGE ON queue_tickets TO allot_app;

-- The instant at which a rental ends by itself, whenever its allocation comes to be released.
ALTER TABLE rentals ADD COLUMN ends_at timestamptz;
