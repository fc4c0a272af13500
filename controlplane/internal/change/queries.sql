-- name: Claim :execrows
-- A call with the same key that is still under way makes this one wait for its end.
INSERT INTO idempotency_records AS r (caller_id, procedure, key, request_hash, expires_at)
VALUES (@caller_id, @procedure, @key, @request_hash, @expires_at)
ON CONFLICT (caller_id, procedure, key) DO UPDATE
SET request_hash = excluded.request_hash, expires_at = excluded.expires_at, sealed_response = NULL
WHERE r.expires_at <= @now;

-- name: Recall :one
SELECT request_hash, sealed_response FROM idempotency_records WHERE caller_id = $1 AND procedure = $2 AND key = $3;

-- name: Remember :exec
UPDATE idempotency_records SET sealed_response = $4 WHERE caller_id = $1 AND procedure = $2 AND key = $3;

-- name: Forget :exec
DELETE FROM idempotency_records WHERE expires_at <= $1;
