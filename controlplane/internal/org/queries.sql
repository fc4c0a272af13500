-- name: Save :exec
INSERT INTO orgs (id, slug, plan_id, display_name, contact_name, contact_email, status, suspended, suspension_reason,
                  allowance_monthly_minor, allowance_max_balance_minor, created_at, archived_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)
ON CONFLICT (id) DO UPDATE SET
    slug = excluded.slug, plan_id = excluded.plan_id, display_name = excluded.display_name,
    contact_name = excluded.contact_name, contact_email = excluded.contact_email, status = excluded.status,
    suspended = excluded.suspended, suspension_reason = excluded.suspension_reason,
    allowance_monthly_minor = excluded.allowance_monthly_minor,
    allowance_max_balance_minor = excluded.allowance_max_balance_minor, archived_at = excluded.archived_at;

-- name: Lock :exec
SELECT FROM orgs WHERE id = $1 FOR NO KEY UPDATE;

-- name: Get :one
SELECT sqlc.embed(o), coalesce(p.code, '')::text AS plan_code
FROM orgs o LEFT JOIN plans p ON p.id = o.plan_id WHERE o.id = $1;

-- name: HolderOfSlug :one
SELECT id FROM orgs WHERE slug = $1 AND status <> 'archived';

-- name: List :many
SELECT sqlc.embed(o), coalesce(p.code, '')::text AS plan_code
FROM orgs o LEFT JOIN plans p ON p.id = o.plan_id
WHERE o.id > @after_id
  AND (@every::bool OR o.id = ANY(@ids::text[]))
  AND (o.status = @status OR @status = '' AND o.status <> 'archived')
  AND (@plan::text = '' OR p.code = @plan)
  AND (@slug::text = '' OR o.slug = @slug)
  AND strpos(lower(concat_ws(E'\n', o.slug, o.display_name, o.contact_name, o.contact_email)), lower(@search::text)) > 0
ORDER BY o.id LIMIT @page_limit;
