-- name: SetTimers :exec
INSERT INTO timers (kind, target_id, due_at) SELECT @kind, unnest(@target_ids::text[]), unnest(@times::timestamptz[])
ON CONFLICT (kind, target_id) DO UPDATE SET due_at = excluded.due_at;

-- name: AddTimer :exec
INSERT INTO timers (kind, target_id, due_at) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING;

-- name: CancelTimer :exec
DELETE FROM timers WHERE kind = $1 AND target_id = $2;

-- name: HastenTimers :exec
UPDATE timers SET due_at = @due_at WHERE kind = @kind AND due_at > @due_at;

-- name: TakeDueTimers :many
DELETE FROM timers WHERE (kind, target_id) IN (
    SELECT t.kind, t.target_id FROM timers t WHERE t.due_at <= @now
    ORDER BY t.due_at LIMIT @batch FOR UPDATE SKIP LOCKED)
RETURNING kind, target_id;

-- name: NextDue :one
SELECT due_at FROM timers ORDER BY due_at LIMIT 1;
