-- +goose Up

ALTER TABLE nodes
    -- When the first of the probes that have failed since began.
    ADD COLUMN offline_since  timestamptz,
    -- Why one of stray_users could not be removed.
    ADD COLUMN stray_error    text NOT NULL DEFAULT '',
    -- A drain is apart from cordoned, which Terraform may manage.
    ADD COLUMN draining_since timestamptz,
    ADD COLUMN drain_deadline timestamptz,
    ADD COLUMN drain_reason   text NOT NULL DEFAULT '';
UPDATE nodes SET offline_since = probed_at WHERE probe_error <> '';

ALTER TABLE rentals
    -- When billing pauses, unless the nodes are back by then.
    ADD COLUMN pause_due  timestamptz,
    -- The starts and the ends of its pauses, in order. One that lasts has no end.
    ADD COLUMN paused_at  timestamptz[] NOT NULL DEFAULT '{}',
    ADD COLUMN resumed_at timestamptz[] NOT NULL DEFAULT '{}',
    ADD CHECK (cardinality(paused_at) - cardinality(resumed_at) IN (0, 1));
