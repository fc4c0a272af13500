-- name: Save :exec
INSERT INTO webhooks (id, org_id, name, sealed_url, event_types, enabled, disabled_reason,
    sealed_secret, sealed_previous_secret, secret_rotated_at, previous_secret_expires_at, created_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)
ON CONFLICT (id) DO UPDATE SET name = excluded.name, sealed_url = excluded.sealed_url, event_types = excluded.event_types,
    enabled = excluded.enabled, disabled_reason = excluded.disabled_reason,
    sealed_secret = excluded.sealed_secret, sealed_previous_secret = excluded.sealed_previous_secret,
    secret_rotated_at = excluded.secret_rotated_at, previous_secret_expires_at = excluded.previous_secret_expires_at;

-- name: Get :one
SELECT * FROM webhooks WHERE id = $1;

-- name: OrgOf :one
SELECT org_id FROM webhooks WHERE id = $1;

-- name: Names :many
SELECT id, name FROM webhooks WHERE org_id = @org_id::text OR (@org_id::text = '' AND org_id IS NULL);

-- name: List :many
SELECT * FROM webhooks
WHERE id > @after_id AND (@org_id::text = '' OR org_id = @org_id) AND (@name::text = '' OR name = @name)
ORDER BY id LIMIT @page_limit;

-- name: SealedUnderOlderKeys :many
SELECT id FROM webhooks
WHERE position(@prefix::bytea IN sealed_url) <> 1 OR position(@prefix::bytea IN sealed_secret) <> 1
   OR position(@prefix::bytea IN sealed_previous_secret) <> 1;

-- name: Delete :exec
WITH gone AS (DELETE FROM webhooks w WHERE w.id = @id::text)
DELETE FROM webhook_deliveries WHERE webhook_id = @id::text;

-- name: FanOut :exec
SELECT fan_out_event(@event_id::text, @event_type::text, @org_id::text, @id_stem::text, @timer_kind::text, @now::timestamptz);

-- name: AddDelivery :one
INSERT INTO webhook_deliveries (id, webhook_id, org_id, event_id, event_type, next_attempt_at, created_at, updated_at)
VALUES (@id, @webhook_id, @org_id, @event_id, @event_type, @now::timestamptz, @now::timestamptz, @now::timestamptz)
RETURNING *;

-- name: SaveDelivery :exec
UPDATE webhook_deliveries SET state = $2, failures = $3, attempts = $4, next_attempt_at = $5, updated_at = $6, claimed_at = NULL WHERE id = $1;

-- name: GetDelivery :one
SELECT * FROM webhook_deliveries WHERE id = $1;

-- name: GetLetter :one
SELECT sqlc.embed(d), sqlc.embed(w), sqlc.embed(e)
FROM webhook_deliveries d JOIN webhooks w ON w.id = d.webhook_id JOIN events e ON e.id = d.event_id
WHERE d.id = $1;

-- name: ListDeliveries :many
SELECT * FROM webhook_deliveries
WHERE webhook_id = @webhook_id AND (@after_id::text = '' OR id < @after_id)
  AND (@state::text = '' OR state = @state) AND (@event_id::text = '' OR event_id = @event_id)
ORDER BY id DESC LIMIT @page_limit;

-- name: Redeliver :execrows
UPDATE webhook_deliveries SET state = 'pending', failures = 0, next_attempt_at = @now::timestamptz, updated_at = @now::timestamptz
WHERE webhook_id = @webhook_id AND id = @id;

-- name: RedeliverDead :execrows
UPDATE webhook_deliveries SET state = 'pending', failures = 0, next_attempt_at = @now::timestamptz, updated_at = @now::timestamptz
WHERE webhook_id = @webhook_id AND state = 'dead';

-- name: UnderWay :one
SELECT count(*) FILTER (WHERE webhook_id = @webhook_id) AS own, (count(*) - count(DISTINCT webhook_id))::bigint AS extra
FROM webhook_deliveries WHERE claimed_at IS NOT NULL AND org_id IS NOT DISTINCT FROM @org_id;

-- name: NextWaiting :many
SELECT id, next_attempt_at::timestamptz AS due_at FROM webhook_deliveries
WHERE webhook_id = $1 AND state = 'pending' AND claimed_at IS NULL
ORDER BY next_attempt_at, id LIMIT $2;

-- name: Claim :exec
UPDATE webhook_deliveries SET claimed_at = @now::timestamptz WHERE id = @id;

-- name: FreeClaims :many
UPDATE webhook_deliveries SET claimed_at = NULL WHERE claimed_at < @before::timestamptz RETURNING webhook_id;

-- name: Sweep :exec
DELETE FROM webhook_deliveries d
WHERE d.updated_at < @before AND (d.state <> 'pending' OR NOT EXISTS (SELECT FROM webhooks w WHERE w.id = d.webhook_id AND w.enabled));
