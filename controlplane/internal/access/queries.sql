-- name: SaveRole :exec
INSERT INTO roles (id, org_id, name, description, permissions) VALUES ($1, $2, $3, $4, $5)
ON CONFLICT (id) DO UPDATE SET description = excluded.description, permissions = excluded.permissions;

-- name: GetRole :one
SELECT * FROM roles WHERE id = $1;

-- name: LockRole :one
SELECT * FROM roles WHERE id = $1 FOR UPDATE;

-- name: HoldRole :one
SELECT * FROM roles WHERE org_id = $1 AND name = $2 FOR SHARE;

-- name: DeleteRole :exec
DELETE FROM roles WHERE id = $1;

-- name: ListRoles :many
SELECT * FROM roles WHERE org_id = @org_id AND id > @after_id AND (@name::text = '' OR name = @name) ORDER BY id LIMIT @page_limit;

-- name: HolderOfRole :one
SELECT m.id FROM memberships m WHERE m.org_id = @org_id AND m.role = @name
UNION ALL SELECT a.id FROM service_accounts a WHERE a.org_id = @org_id AND a.role = @name AND a.deleted_at IS NULL
UNION ALL SELECT o.id FROM offers o WHERE o.org_id = @org_id AND o.role = @name AND o.expires_at > @now
LIMIT 1;

-- name: OtherAdminExists :one
SELECT (EXISTS (SELECT FROM service_accounts a WHERE a.org_id IS NULL AND a.role = 'admin' AND a.deleted_at IS NULL AND a.id <> @id)
     OR EXISTS (SELECT FROM users u WHERE u.platform_role = 'admin' AND u.id <> @id))::bool;

-- name: Seats :many
-- The roles that a person or a service account holds in orgs. Only that role's own row is read.
SELECT o.id AS org_id, o.slug, o.display_name, h.role, r.permissions, (o.status = 'suspended')::bool AS suspended,
       (o.enforcement = 'read_only')::bool AS read_only, p.id AS plan_id, p.api_access
FROM (SELECT m.org_id, m.role FROM memberships m WHERE m.user_id = @holder_id
      UNION ALL SELECT a.org_id, a.role FROM service_accounts a WHERE a.id = @holder_id) h
JOIN orgs o ON o.id = h.org_id AND o.status <> 'archived'
JOIN plans p ON p.id = coalesce(o.subscribed_plan_id, o.plan_id)
LEFT JOIN roles r ON r.org_id = h.org_id AND r.name = h.role
ORDER BY o.id;
