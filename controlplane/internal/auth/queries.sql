-- name: InsertSession :exec
INSERT INTO sessions (id, user_id, mfa, impersonator_id, created_at, expires_at) VALUES ($1, $2, $3, $4, $5, $6);

-- name: GetSession :one
SELECT * FROM sessions WHERE id = $1;

-- name: ExtendSession :one
UPDATE sessions SET expires_at = greatest(expires_at, @expires_at) WHERE id = @id AND expires_at > @now RETURNING *;

-- name: MarkMFA :exec
UPDATE sessions SET mfa = true WHERE id = $1;

-- name: EndSession :exec
DELETE FROM sessions WHERE id = $1;

-- name: EndSessionsOf :exec
DELETE FROM sessions WHERE user_id = @user_id AND id <> @except_id OR impersonator_id = @user_id;

-- name: EndImpersonationsBy :exec
DELETE FROM sessions WHERE impersonator_id = $1;

-- name: InsertSecret :exec
INSERT INTO session_secrets (digest, session_id) VALUES ($1, $2);

-- name: SessionOfSecret :one
SELECT s.* FROM session_secrets x JOIN sessions s ON s.id = x.session_id WHERE x.digest = $1;

-- name: SpendSecret :one
UPDATE session_secrets SET spent_at = @now::timestamptz WHERE digest = @digest AND spent_at IS NULL RETURNING session_id;

-- name: SweepSessions :exec
DELETE FROM sessions WHERE expires_at <= $1;

-- name: SweepSecrets :exec
DELETE FROM session_secrets WHERE spent_at <= @before::timestamptz;

-- name: InsertSigningKey :exec
INSERT INTO signing_keys (id, sealed) VALUES ($1, $2);

-- name: ResealSigningKey :exec
UPDATE signing_keys SET sealed = $2 WHERE id = $1;

-- name: RetireSigningKey :exec
UPDATE signing_keys SET retired_at = @now::timestamptz WHERE retired_at IS NULL;

-- name: SigningKeys :many
SELECT * FROM signing_keys ORDER BY retired_at DESC NULLS FIRST;

-- name: SweepSigningKeys :exec
DELETE FROM signing_keys WHERE retired_at <= @before::timestamptz;

-- name: UserOfIdentity :one
SELECT user_id FROM oidc_identities WHERE issuer = $1 AND subject = $2;

-- name: Link :exec
INSERT INTO oidc_identities (issuer, subject, user_id) VALUES ($1, $2, $3);

-- name: Unlink :exec
DELETE FROM oidc_identities WHERE user_id = $1;

-- name: DropIdentity :exec
DELETE FROM oidc_identities WHERE issuer = $1 AND subject = $2;

-- name: ReplaceSignInLink :exec
WITH earlier AS (DELETE FROM sign_in_links)
INSERT INTO sign_in_links (digest, expires_at) VALUES ($1, $2);

-- name: SpendSignInLink :execrows
DELETE FROM sign_in_links WHERE digest = @digest AND expires_at > @now;
