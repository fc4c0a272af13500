-- name: Save :exec
INSERT INTO allocations (id, org_id, owner_id, name, sku_id, region, node_count, gpu_count, price_per_hour_minor,
                         max_price_per_hour_minor, demo, access, ssh_public_keys, locked, revision, applied_revision, state,
                         state_detail, attempts, release_cause, release_reason, keep_home, home_kept_until, created_at, released_at,
                         project_id, epoch, ttl_seconds, expires_at, expiry_warned, wait_for_capacity, queue_ticket, startup_script_sha256,
                         sealed_script, cluster_public_key, sealed_cluster_key)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20, $21, $22, $23, $24, $25, $26, $27,
        $28, $29, $30, $31, $32, $33, $34, $35, $36)
ON CONFLICT (id) DO UPDATE SET
    name = excluded.name, max_price_per_hour_minor = excluded.max_price_per_hour_minor, access = excluded.access,
    ssh_public_keys = excluded.ssh_public_keys, locked = excluded.locked, revision = excluded.revision,
    applied_revision = excluded.applied_revision, state = excluded.state, state_detail = excluded.state_detail,
    attempts = excluded.attempts, release_cause = excluded.release_cause, release_reason = excluded.release_reason,
    keep_home = excluded.keep_home, home_kept_until = excluded.home_kept_until, released_at = excluded.released_at,
    project_id = excluded.project_id, epoch = excluded.epoch,
    region = excluded.region, gpu_count = excluded.gpu_count, price_per_hour_minor = excluded.price_per_hour_minor,
    demo = excluded.demo, ttl_seconds = excluded.ttl_seconds, expires_at = excluded.expires_at,
    expiry_warned = excluded.expiry_warned, queue_ticket = excluded.queue_ticket, sealed_script = excluded.sealed_script,
    cluster_public_key = excluded.cluster_public_key, sealed_cluster_key = excluded.sealed_cluster_key;

-- name: Locate :one
SELECT org_id, owner_id, access FROM allocations WHERE id = $1;

-- name: Get :one
SELECT sqlc.embed(a), s.code AS sku_code, r.started_at, r.posted_until, r.charged_minor, r.ended
FROM allocations a JOIN skus s ON s.id = a.sku_id LEFT JOIN rentals r ON r.allocation_id = a.id
WHERE a.id = $1;

-- name: List :many
SELECT sqlc.embed(a), s.code AS sku_code, r.started_at, r.posted_until, r.charged_minor, r.ended
FROM allocations a JOIN skus s ON s.id = a.sku_id LEFT JOIN rentals r ON r.allocation_id = a.id
WHERE (@after_id::text = '' OR a.id < @after_id)
  AND (@org_id::text = '' OR a.org_id = @org_id)
  AND (@name::text = '' OR a.name = @name)
  AND (@project_id::text = '' OR a.project_id = @project_id)
  AND (coalesce(cardinality(@states::text[]), 0) = 0 OR a.state = ANY(@states::text[]))
  AND (@every::bool OR a.owner_id = @owner_id OR @shared::bool AND a.access = 'org')
ORDER BY a.id DESC LIMIT @page_limit;

-- name: InStates :many
SELECT id, state FROM allocations WHERE org_id = @org_id AND state = ANY(@states::text[]) ORDER BY id;

-- name: LiveInProject :many
SELECT id FROM allocations WHERE project_id = @project_id::text AND state IN ('requested', 'provisioning', 'active') ORDER BY id;

-- name: OrgsOfOwner :many
SELECT DISTINCT org_id FROM allocations WHERE owner_id = $1 ORDER BY org_id;

-- name: EraseKeyComments :exec
UPDATE allocations SET ssh_public_keys = ARRAY(
    SELECT split_part(ssh_public_keys[i], ' ', 1) || ' ' || split_part(ssh_public_keys[i], ' ', 2)
    FROM generate_subscripts(ssh_public_keys, 1) AS i ORDER BY i)
WHERE owner_id = $1;

-- name: HolderOfName :one
SELECT id FROM allocations WHERE org_id = $1 AND name = $2 AND state IN ('requested', 'provisioning', 'active');

-- name: Sku :one
SELECT code, gpu_model, deleted_at FROM skus WHERE id = $1;

-- name: AddNodes :exec
INSERT INTO allocation_nodes (allocation_id, org_id, node_id, position)
SELECT @allocation_id, @org_id, (@node_ids::text[])[i], i FROM generate_subscripts(@node_ids::text[], 1) AS i;

-- name: OccupiedNodes :many
SELECT node_id FROM allocation_nodes WHERE allocation_id = $1 AND NOT vacated ORDER BY position;

-- name: NodesWithHomes :many
SELECT node_id FROM allocation_nodes WHERE allocation_id = $1 AND home_kept;

-- name: SetAddress :exec
UPDATE allocation_nodes SET host = $3, port = $4 WHERE allocation_id = $1 AND node_id = $2;

-- name: Vacate :exec
UPDATE allocation_nodes SET vacated = true, home_kept = $3 WHERE allocation_id = $1 AND node_id = $2;

-- name: Logins :many
-- A node's own fields come first, so that tenants see a change to them.
SELECT p.allocation_id,
       coalesce(nullif(n.public_host, ''), nullif(n.host, ''), p.host)::text AS host,
       coalesce(nullif(n.public_port, 0), nullif(n.port, 0), p.port)::int AS port,
       n.host_key
FROM allocation_nodes p JOIN nodes n ON n.id = p.node_id
WHERE p.allocation_id = ANY(@allocation_ids::text[]) ORDER BY p.position;

-- name: NodeWithHomeAt :one
-- Positions count from 1.
SELECT node_id FROM allocation_nodes WHERE allocation_id = $1 AND position = $2 AND home_kept;

-- name: Queue :many
-- The requests that wait for a SKU's nodes, oldest first.
SELECT id, org_id, owner_id, region, node_count, queue_ticket::bigint AS ticket
FROM allocations WHERE sku_id = $1 AND queue_ticket IS NOT NULL ORDER BY id;

-- name: NextTicket :one
SELECT nextval('queue_tickets')::bigint;

-- name: SendLaneBack :exec
-- Those of the lane that are older than the one served keep their place.
UPDATE allocations SET queue_ticket = nextval('queue_tickets')
WHERE sku_id = $1 AND org_id = $2 AND region = $3 AND id > $4 AND queue_ticket IS NOT NULL;

-- name: SealedUnderOlderKeys :many
SELECT id FROM allocations
WHERE state IN ('requested', 'provisioning', 'active')
  AND (position(@prefix::bytea IN sealed_script) <> 1 OR position(@prefix::bytea IN sealed_cluster_key) <> 1);

-- name: QueuedSkus :many
SELECT DISTINCT sku_id FROM allocations WHERE queue_ticket IS NOT NULL ORDER BY sku_id;
