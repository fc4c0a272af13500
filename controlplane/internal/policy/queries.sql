-- name: Save :exec
INSERT INTO policy_keys (id, key, scope, scope_id, org_id, value, effective_at, prior_value, prior_effective_at, reason, updated_by, updated_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)
ON CONFLICT (id) DO UPDATE SET
    value = excluded.value, effective_at = excluded.effective_at,
    prior_value = excluded.prior_value, prior_effective_at = excluded.prior_effective_at,
    reason = excluded.reason, updated_by = excluded.updated_by, updated_at = excluded.updated_at;

-- name: Get :one
SELECT * FROM policy_keys WHERE id = $1;

-- name: Delete :exec
DELETE FROM policy_keys WHERE id = $1;

-- name: Twin :one
SELECT id FROM policy_keys
WHERE id <> @id AND key = @key AND scope_id = @scope_id AND effective_at IS NOT DISTINCT FROM @effective_at;

-- name: List :many
SELECT * FROM policy_keys
WHERE id > @after_id
  AND (@key::text = '' OR key = @key)
  AND (@scope::text = '' OR scope = @scope)
  AND (@scope_id::text = '' OR scope_id = @scope_id)
ORDER BY id LIMIT @page_limit;

-- name: OfScopes :many
SELECT * FROM policy_keys WHERE scope_id = ANY(@scope_ids::text[]) ORDER BY updated_at DESC, id;

-- name: OfKeys :many
SELECT * FROM policy_keys WHERE key = ANY(@keys::text[]);

-- name: PlansOfOrgs :many
SELECT id, coalesce(subscribed_plan_id, plan_id) AS plan_id FROM orgs WHERE id = ANY(@ids::text[]) AND status <> 'archived';

-- name: HoldPlan :one
-- The lock keeps the plan from being deleted or renamed before the setting commits.
SELECT id FROM plans WHERE id = @id OR code = @code FOR SHARE;

-- name: PlanExists :one
SELECT EXISTS (SELECT FROM plans WHERE id = $1);

-- name: OrgIsLive :one
SELECT EXISTS (SELECT FROM orgs WHERE id = $1 AND status <> 'archived');

-- name: OrgsOfAccount :many
SELECT org_id FROM service_accounts WHERE id = $1 AND deleted_at IS NULL;

-- name: CountHits :one
SELECT count(*) AS hits, coalesce(min(expires_at), @now)::timestamptz AS first_expiry
FROM rate_hits WHERE bucket = @bucket AND expires_at > @now;

-- name: AddHit :exec
INSERT INTO rate_hits (bucket, expires_at) VALUES ($1, $2);

-- name: SweepHits :exec
DELETE FROM rate_hits WHERE expires_at <= $1;

-- name: OrgsOfPerson :many
SELECT m.org_id FROM users u LEFT JOIN memberships m ON m.user_id = u.id WHERE u.id = $1 AND u.deleted_at IS NULL;
