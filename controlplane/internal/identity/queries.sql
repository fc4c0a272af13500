-- name: SaveAccount :exec
INSERT INTO service_accounts (id, org_id, name, role, created_at, deleted_at) VALUES ($1, $2, $3, $4, $5, $6)
ON CONFLICT (id) DO UPDATE SET name = excluded.name, role = excluded.role, deleted_at = excluded.deleted_at;

-- name: GetAccount :one
SELECT * FROM service_accounts WHERE id = $1 AND deleted_at IS NULL;

-- name: LockAccount :one
SELECT * FROM service_accounts WHERE id = $1 AND deleted_at IS NULL FOR NO KEY UPDATE;

-- name: OrgOfAccount :one
SELECT org_id FROM service_accounts WHERE id = $1;

-- name: AccountNamed :one
SELECT * FROM service_accounts
WHERE name = @name AND deleted_at IS NULL AND (org_id = @org_id::text OR org_id IS NULL AND @org_id = '');

-- name: ListAccounts :many
SELECT * FROM service_accounts
WHERE id > @after_id AND deleted_at IS NULL
  AND (@org_id::text = '' OR org_id = @org_id)
  AND (@name::text = '' OR name = @name)
ORDER BY id LIMIT @page_limit;

-- name: PlatformKeyExists :one
SELECT EXISTS (
    SELECT FROM api_keys k JOIN service_accounts a ON a.id = k.service_account_id
    WHERE a.org_id IS NULL AND a.role = @role AND k.revoked_at IS NULL AND (k.expires_at IS NULL OR k.expires_at > @now::timestamptz));

-- name: InsertKey :execrows
INSERT INTO api_keys (id, org_id, service_account_id, name, prefix, hash, expires_at, last_used_at, created_at, revoked_at, user_id, mfa)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)
ON CONFLICT (prefix) DO NOTHING;

-- name: UpdateKey :exec
UPDATE api_keys SET name = $2, expires_at = $3, revoked_at = $4 WHERE id = $1;

-- name: RevokeKeysOf :many
UPDATE api_keys SET revoked_at = @now::timestamptz WHERE service_account_id = @account_id::text AND revoked_at IS NULL RETURNING *;

-- name: GetKey :one
SELECT * FROM api_keys WHERE id = $1 AND revoked_at IS NULL;

-- name: LockKey :one
SELECT * FROM api_keys WHERE id = $1 AND revoked_at IS NULL FOR NO KEY UPDATE;

-- name: OrgOfKey :one
SELECT org_id FROM api_keys WHERE id = $1;

-- name: ListKeys :many
SELECT * FROM api_keys WHERE id > @after_id AND (service_account_id = @owner_id::text OR user_id = @owner_id) AND revoked_at IS NULL
ORDER BY id LIMIT @page_limit;

-- name: MarkUsed :exec
UPDATE api_keys SET last_used_at = @now::timestamptz WHERE id = @id;

-- name: KeyByPrefix :one
SELECT * FROM api_keys WHERE prefix = $1 AND revoked_at IS NULL;

-- name: CountUserKeys :one
SELECT count(*) FROM api_keys WHERE user_id = @user_id::text AND revoked_at IS NULL AND (expires_at IS NULL OR expires_at > @now::timestamptz);

-- name: ForgetUserKeys :exec
UPDATE api_keys SET name = '', revoked_at = coalesce(revoked_at, @now::timestamptz) WHERE user_id = @user_id::text;
