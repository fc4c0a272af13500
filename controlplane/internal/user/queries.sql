-- name: Save :exec
INSERT INTO users (id, email, email_verified, name, phone, password_hash, platform_role,
                   totp_sealed, totp_enabled, totp_step, recovery_codes, created_at, deleted_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)
ON CONFLICT (id) DO UPDATE SET
    email = excluded.email, email_verified = excluded.email_verified, name = excluded.name, phone = excluded.phone,
    password_hash = excluded.password_hash, platform_role = excluded.platform_role, totp_sealed = excluded.totp_sealed,
    totp_enabled = excluded.totp_enabled, totp_step = excluded.totp_step, recovery_codes = excluded.recovery_codes,
    deleted_at = excluded.deleted_at;

-- name: Get :one
SELECT * FROM users WHERE id = $1 AND deleted_at IS NULL;

-- name: Lock :one
SELECT * FROM users WHERE id = $1 AND deleted_at IS NULL FOR NO KEY UPDATE;

-- name: ByEmail :one
SELECT * FROM users WHERE lower(email) = lower(@email) AND email <> '';

-- name: List :many
SELECT * FROM users
WHERE id > @after_id AND deleted_at IS NULL
  AND (@email::text = '' OR lower(email) = lower(@email) AND email <> '')
  AND strpos(lower(concat_ws(E'\n', name, email)), lower(@search::text)) > 0
ORDER BY id LIMIT @page_limit;

-- name: LockSealedUnderOlderKeys :many
SELECT * FROM users WHERE position(@prefix::bytea IN totp_sealed) <> 1 FOR NO KEY UPDATE;

-- name: InsertToken :exec
INSERT INTO user_tokens (digest, user_id, purpose, email, expires_at) VALUES ($1, $2, $3, $4, $5);

-- name: FindToken :one
SELECT * FROM user_tokens WHERE digest = @digest AND purpose = @purpose AND expires_at > @now;

-- name: DeleteToken :execrows
DELETE FROM user_tokens WHERE digest = $1;

-- name: DeleteTokens :exec
DELETE FROM user_tokens WHERE user_id = @user_id AND (@purpose::text = '' OR purpose = @purpose);

-- name: SweepTokens :exec
DELETE FROM user_tokens WHERE expires_at <= $1;

-- name: Export :one
SELECT jsonb_build_object(
    'profile', (SELECT to_jsonb(x) FROM (SELECT u.id, u.email, u.email_verified, u.name, u.phone, u.platform_role, u.totp_enabled, u.created_at) x),
    'memberships', (SELECT coalesce(jsonb_agg(m ORDER BY m.id), '[]') FROM memberships m WHERE m.user_id = u.id),
    'join_requests', (SELECT coalesce(jsonb_agg(j ORDER BY j.id), '[]') FROM join_requests j WHERE j.user_id = u.id),
    'identities', (SELECT coalesce(jsonb_agg(i), '[]') FROM oidc_identities i WHERE i.user_id = u.id),
    'sessions', (SELECT coalesce(jsonb_agg(s ORDER BY s.id), '[]') FROM sessions s WHERE s.user_id = u.id),
    'api_keys', (SELECT coalesce(jsonb_agg(to_jsonb(k) - 'hash' ORDER BY k.id), '[]') FROM api_keys k WHERE k.user_id = u.id),
    'allocations', (SELECT coalesce(jsonb_agg(a ORDER BY a.id), '[]') FROM allocations a WHERE a.owner_id = u.id),
    'audit_entries', (SELECT coalesce(jsonb_agg(x ORDER BY x.id), '[]') FROM (
        SELECT e.id, e.org_id, e.actor_id, e.impersonator_id, e.action, e.target_id, e.denied, e.reason, e.created_at,
               CASE WHEN e.actor_id = u.id AND e.impersonator_id IS NULL THEN p.address END AS address,
               CASE WHEN e.actor_id = u.id AND e.impersonator_id IS NULL THEN p.user_agent END AS user_agent
        FROM audit_entries e LEFT JOIN audit_personal p ON p.entry_id = e.id
        WHERE e.actor_id = u.id OR e.target_id = u.id) x)
)::jsonb FROM users u WHERE u.id = $1;
