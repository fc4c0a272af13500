-- name: Save :exec
INSERT INTO projects (id, org_id, name, description, created_at, deleted_at) VALUES ($1, $2, $3, $4, $5, $6)
ON CONFLICT (id) DO UPDATE SET name = excluded.name, description = excluded.description, deleted_at = excluded.deleted_at;

-- name: Get :one
SELECT * FROM projects WHERE id = $1 AND deleted_at IS NULL;

-- name: List :many
SELECT * FROM projects
WHERE deleted_at IS NULL AND id > @after_id
  AND (@org_id::text = '' OR org_id = @org_id)
  AND (@name::text = '' OR name = @name)
ORDER BY id LIMIT @page_limit;

-- name: HolderOfName :one
SELECT id FROM projects WHERE org_id = $1 AND name = $2 AND deleted_at IS NULL;

-- name: Quota :one
SELECT p.max_projects, (SELECT count(*) FROM projects WHERE org_id = o.id AND deleted_at IS NULL) AS used
FROM orgs o JOIN plans p ON p.id = coalesce(o.subscribed_plan_id, o.plan_id) WHERE o.id = $1;
