-- name: AddEntrant :execrows
INSERT INTO entrants (allocation_id, holder_id, org_id) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING;

-- name: ForgetEntrants :exec
DELETE FROM entrants WHERE allocation_id = $1;

-- name: Entered :many
-- The allocations with an entrant whom an allocation, an org, a user or a service account concerns.
SELECT DISTINCT allocation_id, org_id FROM entrants WHERE allocation_id = @id OR org_id = @id OR holder_id = @id;

-- name: Entrants :many
SELECT e.holder_id, (u.id IS NULL AND a.id IS NULL)::bool AS deleted,
       coalesce(u.platform_role, CASE WHEN a.org_id IS NULL THEN a.role END, '')::text AS platform_role
FROM entrants e
LEFT JOIN users u ON u.id = e.holder_id AND u.deleted_at IS NULL
LEFT JOIN service_accounts a ON a.id = e.holder_id AND a.deleted_at IS NULL
WHERE e.allocation_id = $1 ORDER BY e.holder_id;

-- name: Addresses :many
-- Where Allot itself reaches an allocation's nodes, which may not be where tenants do.
SELECT coalesce(nullif(n.host, ''), p.host)::text AS host, coalesce(nullif(n.port, 0), p.port)::int AS port
FROM allocation_nodes p JOIN nodes n ON n.id = p.node_id
WHERE p.allocation_id = $1 ORDER BY p.position;
