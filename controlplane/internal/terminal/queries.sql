-- name: Allocation :one
SELECT name, state, locked, node_count FROM allocations WHERE id = $1;

-- name: Create :one
INSERT INTO terminals (id, org_id, allocation_id, node, caller_id, token_expires_at, token_digest, sealed_proof)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8) RETURNING *;

-- name: LockByToken :one
SELECT * FROM terminals WHERE token_digest = $1 AND token_expires_at > @now FOR UPDATE;

-- name: SpendToken :exec
UPDATE terminals SET token_digest = NULL, sealed_proof = NULL WHERE id = $1;

-- name: CountOpen :one
SELECT count(*) FROM terminals WHERE caller_id = $1 AND lease_until > now();

-- name: Open :one
UPDATE terminals SET opened_at = @now::timestamptz, lease_until = now() + make_interval(secs => @lease_seconds::bigint)
WHERE id = $1 RETURNING *;

-- name: Renew :execrows
UPDATE terminals SET lease_until = now() + make_interval(secs => @lease_seconds::bigint) WHERE id = $1;

-- name: Close :one
DELETE FROM terminals WHERE id = $1 RETURNING *;

-- name: CloseLost :many
DELETE FROM terminals WHERE lease_until < now() RETURNING *;

-- name: ForgetUnopened :exec
DELETE FROM terminals WHERE opened_at IS NULL AND token_expires_at < @before;
