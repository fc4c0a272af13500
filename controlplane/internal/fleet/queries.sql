-- name: SaveSku :exec
INSERT INTO skus (id, code, gpu_model, gpu_count, price_per_hour_minor, created_at, deleted_at) VALUES ($1, $2, $3, $4, $5, $6, $7)
ON CONFLICT (id) DO UPDATE SET
    code = excluded.code, gpu_model = excluded.gpu_model, gpu_count = excluded.gpu_count,
    price_per_hour_minor = excluded.price_per_hour_minor, deleted_at = excluded.deleted_at;

-- name: GetSku :one
SELECT * FROM skus WHERE id = $1 AND deleted_at IS NULL;

-- name: LockSku :one
SELECT * FROM skus WHERE id = $1 AND deleted_at IS NULL FOR NO KEY UPDATE;

-- name: SkuByCode :one
SELECT * FROM skus WHERE code = $1 AND deleted_at IS NULL;

-- name: LockSkuByCode :one
SELECT * FROM skus WHERE code = $1 AND deleted_at IS NULL FOR NO KEY UPDATE;

-- name: HolderOfCode :one
SELECT id FROM skus WHERE code = $1 AND deleted_at IS NULL;

-- name: ListSkus :many
SELECT * FROM skus s
WHERE s.id > @after_id AND s.deleted_at IS NULL
  AND (@code::text = '' OR s.code = @code)
  AND (@region::text = '' OR (SELECT sum(k.nodes) FROM node_counts k WHERE k.sku_id = s.id AND k.region = @region) > 0)
ORDER BY s.id LIMIT @page_limit;

-- name: CountNodes :one
SELECT coalesce(sum(nodes), 0)::bigint FROM node_counts WHERE sku_id = $1;

-- name: Availability :many
-- The nodes of released_id count as free, also one that is held for its clean-up.
-- Those that a rehearsal has claimed, which only it can see, don't.
WITH counts AS (
    SELECT k.sku_id, k.region, k.nodes, k.nodes * k.demo::int AS demo,
           k.nodes * (k.offered AND k.status = 'online')::int AS in_service,
           k.nodes * (k.offered AND k.status = 'online' AND NOT k.claimed)::int AS free
    FROM node_counts k WHERE k.sku_id = ANY(@sku_ids::text[])
    UNION ALL
    SELECT n.sku_id, n.region, 0, 0, 0, (c.allocation_id = @released_id::text)::int - (NOT n.claimed)::int
    FROM node_claims c JOIN nodes n ON n.id = c.node_id
    WHERE (c.allocation_id = @released_id::text OR c.slot < 0) AND n.sku_id = ANY(@sku_ids::text[])
      AND NOT n.cordoned AND n.draining_since IS NULL
      AND (SELECT s.status = 'online' OR n.held FROM node_states s WHERE s.node_id = n.id LIMIT 1)
)
SELECT sku_id, region, sum(free)::int AS free_nodes, sum(in_service)::int AS nodes_in_service, (sum(demo) > 0)::bool AS demo
FROM counts WHERE @region::text = '' OR region = @region
GROUP BY sku_id, region HAVING sum(nodes) > 0 ORDER BY region;

-- name: FindFree :many
SELECT * FROM free_nodes WHERE sku_id = @sku_id AND region = @region
ORDER BY backend = 'demo', failure <> '', name LIMIT @node_count;

-- name: LockFree :many
SELECT * FROM free_nodes WHERE sku_id = @sku_id AND region = @region
ORDER BY backend = 'demo', failure <> '', name LIMIT @node_count FOR NO KEY UPDATE;

-- name: Claim :exec
INSERT INTO node_claims (node_id, slot, allocation_id) SELECT unnest(@node_ids::text[]), @slot, @allocation_id;

-- name: HoldBack :exec
UPDATE node_claims SET hold_reason = $3 WHERE node_id = $1 AND allocation_id = $2;

-- name: Unclaim :exec
DELETE FROM node_claims WHERE node_id = $1 AND allocation_id = $2;

-- name: IsBeingCleaned :one
SELECT (state IN ('releasing', 'failed'))::bool FROM allocations WHERE id = $1;

-- name: SaveNode :exec
INSERT INTO nodes (id, name, sku_id, region, backend, host, port, ssh_user, host_key, public_host, public_port, cordoned,
                   probe_error, gpus, gpu_problem, machine_id, stray_users, failure, probed_at, created_at, deleted_at,
                   offline_since, stray_error, draining_since, drain_deadline, drain_reason, claimed, held)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20, $21, $22, $23, $24, $25, $26, $27, $28)
ON CONFLICT (id) DO UPDATE SET
    name = excluded.name, sku_id = excluded.sku_id, region = excluded.region, host = excluded.host, port = excluded.port,
    ssh_user = excluded.ssh_user, host_key = excluded.host_key, public_host = excluded.public_host,
    public_port = excluded.public_port, cordoned = excluded.cordoned, probe_error = excluded.probe_error,
    gpus = excluded.gpus, gpu_problem = excluded.gpu_problem, machine_id = excluded.machine_id,
    stray_users = excluded.stray_users, failure = excluded.failure,
    probed_at = excluded.probed_at, deleted_at = excluded.deleted_at,
    offline_since = excluded.offline_since, stray_error = excluded.stray_error,
    draining_since = excluded.draining_since, drain_deadline = excluded.drain_deadline, drain_reason = excluded.drain_reason;

-- name: LockNode :exec
SELECT FROM nodes WHERE id = $1 FOR NO KEY UPDATE;

-- name: GetNode :one
SELECT sqlc.embed(n), sqlc.embed(s) FROM nodes n JOIN node_states s ON s.node_id = n.id WHERE n.id = $1;

-- name: NodesByID :many
SELECT * FROM nodes WHERE id = ANY(@ids::text[]) ORDER BY array_position(@ids::text[], id);

-- name: HolderOfName :one
SELECT id FROM nodes WHERE name = $1 AND deleted_at IS NULL;

-- name: HolderOfAddress :one
SELECT id FROM nodes WHERE lower(host) = lower(@host) AND port = @port AND deleted_at IS NULL AND host <> '';

-- name: HolderOfMachine :one
SELECT id FROM nodes WHERE machine_id = @machine_id AND machine_id <> '' AND id <> @except_id AND deleted_at IS NULL LIMIT 1;

-- name: MarkFailed :exec
UPDATE nodes SET failure = @failure WHERE id = @id;

-- name: ListNodes :many
SELECT sqlc.embed(n), sqlc.embed(s) FROM nodes n JOIN node_states s ON s.node_id = n.id
WHERE n.id > @after_id
  AND (@name::text = '' OR n.name = @name)
  AND (@sku::text = '' OR s.sku_code = @sku)
  AND (@region::text = '' OR n.region = @region)
  AND (@status::text = '' OR s.status = @status)
ORDER BY n.id LIMIT @page_limit;

-- name: Unfinished :many
-- The allocations of these accounts that were not done with by an instant, and whether each had this node.
SELECT a.id, EXISTS (SELECT FROM allocation_nodes p WHERE p.allocation_id = a.id AND p.node_id = @node_id) AS here
FROM allocations a
WHERE right(a.id, 12) = ANY(ARRAY(SELECT right(u, 12) FROM unnest(@users::text[]) u))
  AND (a.released_at IS NULL OR a.released_at >= sqlc.arg(instant)::timestamptz);
