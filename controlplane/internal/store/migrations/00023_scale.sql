-- +goose Up

-- The planner takes a bare comparison with '*' to keep one row in 200, and then
-- sorts a whole table for the first page of a list. Of a coalesce it assumes half.
CREATE OR REPLACE FUNCTION in_scope(org_id text) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce(current_setting('allot.scope', true) IN (org_id, '*'), false);

-- A node's row mirrors its claim, so that an index can hold the free nodes alone.
-- A rehearsal's claim, whose slot is negative, is not mirrored: that would lock the row.
ALTER TABLE nodes ADD COLUMN claimed boolean NOT NULL DEFAULT false, ADD COLUMN held boolean NOT NULL DEFAULT false;
UPDATE nodes n SET claimed = true, held = c.hold_reason <> '' FROM node_claims c WHERE c.node_id = n.id;

-- +goose StatementBegin
CREATE FUNCTION mirror_claim() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF coalesce(NEW.slot, OLD.slot) >= 0 THEN
        UPDATE nodes SET claimed = TG_OP <> 'DELETE', held = coalesce(NEW.hold_reason <> '', false)
        WHERE id = coalesce(NEW.node_id, OLD.node_id);
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER mirrored AFTER INSERT OR UPDATE OR DELETE ON node_claims FOR EACH ROW EXECUTE FUNCTION mirror_claim();

CREATE INDEX nodes_vacant ON nodes (sku_id, region, (backend = 'demo'), (failure <> ''), name) WHERE deleted_at IS NULL AND NOT claimed;
CREATE INDEX nodes_by_machine ON nodes (machine_id) WHERE machine_id <> '';
CREATE INDEX node_claims_by_allocation ON node_claims (allocation_id);
CREATE INDEX node_claims_rehearsed ON node_claims (slot) WHERE slot < 0;

-- The one definition of a node's status. A demo node stands in for any SKU.
CREATE FUNCTION node_status(offline boolean, held boolean, demo boolean, gpus integer, sku_gpus integer) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN offline THEN 'offline' WHEN held OR NOT demo AND gpus < sku_gpus THEN 'held' ELSE 'online' END;

CREATE OR REPLACE VIEW node_states AS
SELECT n.id AS node_id,
       s.code AS sku_code,
       s.gpu_count AS sku_gpu_count,
       coalesce(c.allocation_id, '')::text AS allocation_id,
       coalesce(c.hold_reason, '')::text AS hold_reason,
       node_status(n.probe_error <> '', n.held OR cardinality(n.stray_users) > 0, n.backend = 'demo', jsonb_array_length(n.gpus), s.gpu_count)::text AS status
FROM nodes n
JOIN skus s ON s.id = n.sku_id
LEFT JOIN node_claims c ON c.node_id = n.id
WHERE n.deleted_at IS NULL;

-- It reads one table, so that locking a row of it locks only the node, and checks all of this again after a wait.
CREATE VIEW free_nodes AS
SELECT n.id, n.name, n.sku_id, n.region, n.backend, n.failure
FROM nodes n
WHERE n.deleted_at IS NULL AND NOT n.claimed AND NOT n.cordoned AND n.draining_since IS NULL
  AND node_status(n.probe_error <> '', cardinality(n.stray_users) > 0, n.backend = 'demo', jsonb_array_length(n.gpus),
                  (SELECT s.gpu_count FROM skus s WHERE s.id = n.sku_id)) = 'online'
  AND n.id <> ALL (ARRAY(SELECT c.node_id FROM node_claims c WHERE c.slot < 0));
GRANT SELECT, UPDATE ON free_nodes TO allot_app;

-- How many nodes, and how many allocations, a SKU has of each class. Triggers keep
-- the counts, so that reading them costs the same however large the fleet is.
-- A class's count is the sum of its rows.
CREATE TABLE tallies (
    sku_id text NOT NULL,
    class  jsonb NOT NULL,
    count  integer NOT NULL
) WITH (fillfactor = 50);
CREATE INDEX tallies_by_sku ON tallies (sku_id);
GRANT SELECT, INSERT, UPDATE ON tallies TO allot_app;

-- Where every row of the class is locked this adds one, so no writer waits for another.
-- +goose StatementBegin
CREATE FUNCTION tally(sku text, counted jsonb, change integer) RETURNS void STRICT LANGUAGE plpgsql AS $$
DECLARE
    unlocked CURSOR FOR SELECT FROM tallies WHERE sku_id = sku AND class = counted FOR UPDATE SKIP LOCKED;
BEGIN
    FOR one IN unlocked LOOP
        UPDATE tallies SET count = count + change WHERE CURRENT OF unlocked;
        RETURN;
    END LOOP;
    INSERT INTO tallies VALUES (sku, counted, change);
END $$;
-- +goose StatementEnd

-- What has no class is not counted.
CREATE FUNCTION class_of(n nodes) RETURNS jsonb LANGUAGE sql STABLE
RETURN CASE WHEN n.deleted_at IS NULL AND n.id IS NOT NULL THEN jsonb_build_object(
    'region', n.region, 'demo', n.backend = 'demo', 'gpus', jsonb_array_length(n.gpus), 'offered', NOT n.cordoned AND n.draining_since IS NULL,
    'claimed', n.claimed, 'offline', n.probe_error <> '', 'held', n.held OR cardinality(n.stray_users) > 0) END;

CREATE FUNCTION class_of(a allocations) RETURNS jsonb LANGUAGE sql STABLE
RETURN to_jsonb(CASE WHEN a.queue_ticket IS NOT NULL THEN 'queued' WHEN a.state IN ('active', 'release_failed') THEN a.state END);

-- +goose StatementBegin
CREATE FUNCTION retally() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF (OLD.sku_id, class_of(OLD)) IS DISTINCT FROM (NEW.sku_id, class_of(NEW)) THEN
        PERFORM tally(OLD.sku_id, class_of(OLD), -1), tally(NEW.sku_id, class_of(NEW), 1);
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER tallied AFTER INSERT OR UPDATE OR DELETE ON nodes FOR EACH ROW EXECUTE FUNCTION retally();
CREATE TRIGGER tallied AFTER INSERT OR UPDATE OR DELETE ON allocations FOR EACH ROW EXECUTE FUNCTION retally();

SET LOCAL allot.scope = '*';
INSERT INTO tallies
SELECT sku_id, class, count(*)
FROM (SELECT n.sku_id, class_of(n) AS class FROM nodes n UNION ALL SELECT a.sku_id, class_of(a) FROM allocations a) counted
WHERE class IS NOT NULL GROUP BY sku_id, class;

CREATE VIEW node_counts AS
SELECT t.sku_id,
       (t.class ->> 'region')::text AS region,
       (t.class -> 'demo')::boolean AS demo,
       (t.class -> 'offered')::boolean AS offered,
       (t.class -> 'claimed')::boolean AS claimed,
       node_status((t.class -> 'offline')::boolean, (t.class -> 'held')::boolean, (t.class -> 'demo')::boolean, (t.class -> 'gpus')::integer, s.gpu_count)::text AS status,
       t.count AS nodes
FROM tallies t JOIN skus s ON s.id = t.sku_id
WHERE t.class ? 'region';

CREATE VIEW allocation_counts AS
SELECT t.sku_id, (t.class ->> 0)::text AS state, t.count AS allocations FROM tallies t WHERE NOT t.class ? 'region';
GRANT SELECT ON node_counts, allocation_counts TO allot_app;

DROP INDEX allocations_unfinished;

-- So that erasing a person reads only the entries that may be about them.
ALTER TABLE audit_entries ADD COLUMN person_id text
    GENERATED ALWAYS AS (coalesce(after ->> 'user_id', before ->> 'user_id', after ->> 'owner_id', before ->> 'owner_id')) STORED;
CREATE INDEX audit_entries_person ON audit_entries (person_id) WHERE person_id IS NOT NULL;
CREATE INDEX audit_entries_impersonator ON audit_entries (impersonator_id) WHERE impersonator_id IS NOT NULL;
CREATE INDEX audit_personal_with_email ON audit_personal (entry_id) WHERE before::text LIKE '%@%' OR after::text LIKE '%@%';

CREATE INDEX orgs_by_subscribed_plan ON orgs (subscribed_plan_id) WHERE subscribed_plan_id IS NOT NULL;
