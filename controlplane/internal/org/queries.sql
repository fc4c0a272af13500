-- name: Save :exec
INSERT INTO orgs (id, slug, plan_id, display_name, contact_name, contact_email, status, suspended, suspension_reason,
                  allowance_monthly_minor, allowance_max_balance_minor, created_at, archived_at,
                  subscribed_plan_id, enforcement, kept_retention_days, retention_kept_until, metadata)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18)
ON CONFLICT (id) DO UPDATE SET
    slug = excluded.slug, plan_id = excluded.plan_id, display_name = excluded.display_name,
    contact_name = excluded.contact_name, contact_email = excluded.contact_email, status = excluded.status,
    suspended = excluded.suspended, suspension_reason = excluded.suspension_reason,
    allowance_monthly_minor = excluded.allowance_monthly_minor,
    allowance_max_balance_minor = excluded.allowance_max_balance_minor, archived_at = excluded.archived_at,
    subscribed_plan_id = excluded.subscribed_plan_id, enforcement = excluded.enforcement,
    kept_retention_days = excluded.kept_retention_days, retention_kept_until = excluded.retention_kept_until, metadata = excluded.metadata;

-- name: Lock :exec
SELECT FROM orgs WHERE id = $1 FOR NO KEY UPDATE;

-- name: LockEach :many
SELECT * FROM orgs WHERE id = ANY(@ids::text[]) ORDER BY id FOR NO KEY UPDATE;

-- name: Get :one
SELECT sqlc.embed(o), coalesce(p.code, '')::text AS plan_code, coalesce(s.code, p.code, '')::text AS effective_plan_code
FROM orgs o LEFT JOIN plans p ON p.id = o.plan_id LEFT JOIN plans s ON s.id = o.subscribed_plan_id WHERE o.id = $1;

-- name: HolderOfSlug :one
SELECT id FROM orgs WHERE slug = $1 AND status <> 'archived';

-- name: List :many
SELECT sqlc.embed(o), coalesce(p.code, '')::text AS plan_code, coalesce(s.code, p.code, '')::text AS effective_plan_code
FROM orgs o LEFT JOIN plans p ON p.id = o.plan_id LEFT JOIN plans s ON s.id = o.subscribed_plan_id
WHERE o.id > @after_id
  AND (@every::bool OR o.id = ANY(@ids::text[]))
  AND (o.status = @status OR @status = '' AND o.status <> 'archived')
  AND (@plan::text = '' OR @plan IN (p.code, s.code))
  AND (@slug::text = '' OR o.slug = @slug)
  AND strpos(lower(concat_ws(E'\n', o.slug, o.display_name, o.contact_name, o.contact_email)), lower(@search::text)) > 0
ORDER BY o.id LIMIT @page_limit;

-- name: Retention :one
SELECT coalesce(days, 0)::int FROM org_retention WHERE org_id = $1;

-- name: Plan :one
SELECT code, retention_days FROM plans WHERE id = $1 FOR KEY SHARE;
