-- name: Save :exec
INSERT INTO plans (id, code, display_name, max_users, max_projects, modules, api_access, retention_days, price_minor, stripe_price_id, quotas, created_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)
ON CONFLICT (id) DO UPDATE SET
    code = excluded.code, display_name = excluded.display_name, max_users = excluded.max_users,
    max_projects = excluded.max_projects, modules = excluded.modules, api_access = excluded.api_access,
    retention_days = excluded.retention_days, price_minor = excluded.price_minor,
    stripe_price_id = excluded.stripe_price_id, quotas = excluded.quotas;

-- name: Get :one
SELECT * FROM plans WHERE id = $1;

-- name: ByCode :one
SELECT * FROM plans WHERE code = $1;

-- name: Lock :one
SELECT * FROM plans WHERE id = $1 FOR UPDATE;

-- name: Hold :one
SELECT id FROM plans WHERE code = $1 FOR KEY SHARE;

-- name: HolderOfCode :one
SELECT id FROM plans WHERE code = $1;

-- name: Delete :exec
DELETE FROM plans WHERE id = $1;

-- name: List :many
SELECT * FROM plans
WHERE id > @after_id
  AND (@code::text = '' OR code = @code)
  AND (NOT @for_sale::bool OR price_minor > 0 OR stripe_price_id <> '')
  AND strpos(lower(concat_ws(E'\n', code, display_name)), lower(@search::text)) > 0
ORDER BY id LIMIT @page_limit;

-- name: CountOrgs :one
-- Those that have the plan, or are on their way to it.
SELECT count(*) FROM orgs o
WHERE o.status <> 'archived' AND (
    o.plan_id = @id::text OR o.subscribed_plan_id = @id::text OR o.id = ANY(ARRAY(
        SELECT s.org_id FROM subscriptions s WHERE s.next_plan_id = @id::text
        UNION ALL SELECT p.org_id FROM payments p WHERE p.plan_id = @id::text AND p.state IN ('open', 'processing'))));

-- name: SettingInScope :one
SELECT id FROM policy_keys WHERE scope_id = $1 LIMIT 1;

-- name: SettingWithValue :one
SELECT id FROM policy_keys WHERE key = @key AND (value = @code OR prior_value = @code AND effective_at > @now::timestamptz) LIMIT 1;
