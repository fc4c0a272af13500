-- name: Terms :one
SELECT o.slug, o.status, o.enforcement, o.metadata, coalesce(s.status, '')::text AS subscription_status, coalesce(r.days, 0)::int AS retention_days,
       p.id AS plan_id, p.code AS plan_code, p.max_users, p.max_projects, p.api_access, coalesce(p.quotas, '{}')::jsonb AS quotas,
       modules_of(o.id, p.modules)::text[] AS modules
FROM orgs o
LEFT JOIN org_retention r ON r.org_id = o.id
LEFT JOIN plans p ON p.id = coalesce(o.subscribed_plan_id, o.plan_id)
LEFT JOIN subscriptions s ON s.org_id = o.id
WHERE o.id = $1;

-- name: OfOrg :many
SELECT * FROM overrides WHERE org_id = $1;

-- name: Get :one
SELECT * FROM overrides WHERE id = $1;

-- name: List :many
SELECT * FROM overrides
WHERE kind = @kind AND id > @after_id AND (@org_id::text = '' OR org_id = @org_id) AND (@name::text = '' OR name = @name)
ORDER BY id LIMIT @page_limit;

-- name: HolderOfName :one
SELECT id FROM overrides WHERE org_id = $1 AND kind = $2 AND name = $3;

-- name: Save :exec
INSERT INTO overrides (id, org_id, kind, name, enabled, quota, created_at) VALUES ($1, $2, $3, $4, $5, $6, $7)
ON CONFLICT (id) DO UPDATE SET enabled = excluded.enabled, quota = excluded.quota;

-- name: Delete :exec
DELETE FROM overrides WHERE id = $1;

-- name: DeleteOfOrg :exec
DELETE FROM overrides WHERE org_id = $1;

-- name: ModulesOnPlan :one
-- The modules that an org has, or would have, on the plan with a code.
SELECT modules_of(@org_id, (SELECT modules FROM plans WHERE code = @code))::text[];

-- name: ModulesOfOrgs :many
-- What each live org of a plan has now, and what it had when the plan's modules were others.
SELECT o.id, modules_of(o.id, @former::text[])::text[] AS former, modules_of(o.id, p.modules)::text[] AS present
FROM orgs o JOIN plans p ON p.id = coalesce(o.subscribed_plan_id, o.plan_id)
WHERE p.id = @plan_id AND o.status <> 'archived' ORDER BY o.id;

-- name: Modules :one
SELECT p.modules AS of_plan, modules_of(o.id, p.modules)::text[] AS present
FROM orgs o JOIN plans p ON p.id = coalesce(o.subscribed_plan_id, o.plan_id) WHERE o.id = $1;
