-- name: Allocation :one
SELECT a.id, a.org_id, a.owner_id, a.name, a.state, a.locked, a.demo, a.gpu_count, a.node_count,
       ARRAY(SELECT p.node_id FROM allocation_nodes p WHERE p.allocation_id = a.id ORDER BY p.position)::text[] AS node_ids
FROM allocations a WHERE a.id = $1;

-- name: Unscheduled :many
SELECT a.id FROM allocations a
WHERE a.state = 'active' AND NOT EXISTS (SELECT FROM timers t WHERE t.kind = $1 AND t.target_id = a.id);

-- name: AddSamples :exec
INSERT INTO node_samples (allocation_id, org_id, sampled_at, expires_at, node, sample)
SELECT @allocation_id, @org_id, @sampled_at, @expires_at, i - 1, (@samples::bytea[])[i]
FROM generate_subscripts(@samples::bytea[], 1) AS i
ON CONFLICT DO NOTHING;

-- name: Samples :many
SELECT sampled_at, node, sample FROM node_samples
WHERE allocation_id = @allocation_id AND expires_at > @now AND sampled_at >= @since
  AND (sqlc.narg(node)::int IS NULL OR node = sqlc.narg(node))
  AND (sqlc.narg(after_time)::timestamptz IS NULL OR sampled_at < sqlc.narg(after_time)
       OR sampled_at = sqlc.narg(after_time) AND node > sqlc.arg(after_node)::int)
ORDER BY sampled_at DESC, node LIMIT @page_limit;

-- name: DeleteExpired :exec
DELETE FROM node_samples WHERE expires_at <= $1;

-- name: DeleteOfOrg :exec
DELETE FROM node_samples s USING allocations a WHERE a.org_id = $1 AND s.allocation_id = a.id;

-- name: Watch :one
SELECT * FROM idle_watches WHERE allocation_id = $1;

-- name: SaveWatch :exec
INSERT INTO idle_watches (allocation_id, org_id, sampled_at, idle_since, release_at) VALUES ($1, $2, $3, $4, $5)
ON CONFLICT (allocation_id) DO UPDATE SET
    sampled_at = excluded.sampled_at, idle_since = excluded.idle_since, release_at = excluded.release_at;

-- name: DeleteWatch :exec
DELETE FROM idle_watches WHERE allocation_id = $1;
