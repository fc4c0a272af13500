-- name: Insert :exec
INSERT INTO events (id, org_id, type, target_id, data, correlation_id, created_at) VALUES ($1, $2, $3, $4, $5, $6, $7);

-- name: List :many
SELECT * FROM events
WHERE (@after_id::text = '' OR id < @after_id)
  AND (@org_id::text = '' OR org_id = @org_id)
  AND (@type::text = '' OR type = @type)
  AND (@target_id::text = '' OR target_id = @target_id)
ORDER BY id DESC LIMIT @page_limit;
