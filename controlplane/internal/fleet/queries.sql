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
  AND (@region::text = '' OR EXISTS (SELECT FROM nodes n WHERE n.sku_id = s.id AND n.region = @region AND n.deleted_at IS NULL))
ORDER BY s.id LIMIT @page_limit;

-- name: CountNodes :one
SELECT count(*) FROM nodes WHERE sku_id = $1 AND deleted_at IS NULL;

-- name: Availability :many
-- The nodes of released_id count as free, also one that is held for its clean-up.
SELECT n.sku_id, n.region,
       count(*) FILTER (WHERE NOT n.cordoned AND n.draining_since IS NULL AND s.allocation_id IN ('', @released_id::text)
                          AND (s.status = 'online' OR s.hold_reason <> ''))::int AS free_nodes,
       count(*) FILTER (WHERE NOT n.cordoned AND n.draining_since IS NULL AND s.status = 'online')::int AS nodes_in_service,
       bool_or(n.backend = 'demo')::bool AS demo
FROM nodes n JOIN node_states s ON s.node_id = n.id
WHERE n.sku_id = ANY(@sku_ids::text[]) AND n.deleted_at IS NULL AND (@region::text = '' OR n.region = @region)
GROUP BY n.sku_id, n.region ORDER BY n.region;

-- name: PickFree :many
-- The conditions on n are checked again if the lock had to wait for a change.
SELECT n.id, n.backend FROM nodes n JOIN node_states s ON s.node_id = n.id
WHERE n.sku_id = @sku_id AND n.region = @region AND n.deleted_at IS NULL AND NOT n.cordoned AND n.draining_since IS NULL
  AND s.status = 'online' AND s.allocation_id = ''
ORDER BY n.backend = 'demo', n.failure <> '', n.name LIMIT @node_count FOR SHARE OF n;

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
                   offline_since, stray_error, draining_since, drain_deadline, drain_reason)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20, $21, $22, $23, $24, $25, $26)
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
SELECT id FROM nodes WHERE machine_id = @machine_id AND id <> @except_id AND deleted_at IS NULL LIMIT 1;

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
