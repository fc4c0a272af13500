-- name: Save :exec
WITH saved AS (
    INSERT INTO rules (id, scope, scope_id, name, version) VALUES (@id, @scope, @scope_id, @name, @version)
    ON CONFLICT (id) DO UPDATE SET name = excluded.name, version = excluded.version
)
INSERT INTO rule_versions (rule_id, version, name, rego, mode, created_by, created_at)
VALUES (@id, @version, @name, @rego, @mode, @created_by, @created_at);

-- name: Get :one
SELECT sqlc.embed(v), r.scope, r.scope_id FROM rules r JOIN rule_versions v ON v.rule_id = r.id AND v.version = r.version
WHERE r.id = $1 AND r.deleted_at IS NULL;

-- name: Lock :exec
SELECT FROM rules WHERE id = $1 FOR NO KEY UPDATE;

-- name: Delete :exec
UPDATE rules SET deleted_at = $2 WHERE id = $1;

-- name: HolderOfName :one
SELECT id FROM rules WHERE scope_id = $1 AND name = $2 AND deleted_at IS NULL;

-- name: List :many
SELECT sqlc.embed(v), r.scope, r.scope_id FROM rules r JOIN rule_versions v ON v.rule_id = r.id AND v.version = r.version
WHERE r.id > @after_id AND r.deleted_at IS NULL
  AND (@name::text = '' OR r.name = @name) AND (@scope::text = '' OR r.scope = @scope) AND (@scope_id::text = '' OR r.scope_id = @scope_id)
ORDER BY r.id LIMIT @page_limit;

-- name: Versions :many
SELECT sqlc.embed(v), r.scope, r.scope_id FROM rules r JOIN rule_versions v ON v.rule_id = r.id
WHERE r.id = @id AND (@before::bigint = 0 OR v.version < @before::bigint) ORDER BY v.version DESC LIMIT @page_limit;
