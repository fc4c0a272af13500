-- name: SaveRentals :exec
INSERT INTO rentals (allocation_id, org_id, project_id, rate_per_hour_minor, started_at, posted_until, charged_minor, ended)
SELECT unnest(@allocation_ids::text[]), unnest(@org_ids::text[]), nullif(unnest(@project_ids::text[]), ''), unnest(@rates::bigint[]),
       unnest(@started_at::timestamptz[]), unnest(@posted_until::timestamptz[]), unnest(@charged::bigint[]), unnest(@ended::bool[])
ON CONFLICT (allocation_id) DO UPDATE SET
    posted_until = excluded.posted_until, charged_minor = excluded.charged_minor, ended = excluded.ended, project_id = excluded.project_id;

-- name: SavePauses :exec
UPDATE rentals SET pause_due = $2, paused_at = $3, resumed_at = $4 WHERE allocation_id = $1;

-- name: OpenRentals :many
SELECT * FROM rentals WHERE org_id = ANY(@org_ids::text[]) AND NOT ended ORDER BY allocation_id;

-- name: EndedRentals :many
-- Those of an org, or the one of an allocation, that were billed at some time after since.
SELECT * FROM rentals
WHERE org_id = @org_id AND ended AND (@allocation_id::text = '' OR allocation_id = @allocation_id)
  AND posted_until >= @since AND started_at < @until;

-- name: BurnSoFar :one
-- The range of the summed rate over the times when anything was billed, and what the ended rentals cost.
WITH chosen AS (
    SELECT * FROM rentals r WHERE r.org_id = @org_id AND (@allocation_id::text = '' OR r.allocation_id = @allocation_id)
), steps AS (
    SELECT started_at AS at, rate_per_hour_minor AS rate, 1 AS running FROM chosen
    UNION ALL SELECT posted_until, -rate_per_hour_minor, -1 FROM chosen WHERE ended AND cardinality(paused_at) = cardinality(resumed_at)
    UNION ALL SELECT unnest(paused_at), -rate_per_hour_minor, -1 FROM chosen
    UNION ALL SELECT unnest(resumed_at), rate_per_hour_minor, 1 FROM chosen
), levels AS (
    SELECT sum(sum(rate)) OVER (ORDER BY at) AS rate, sum(sum(running)) OVER (ORDER BY at) AS running FROM steps GROUP BY at
)
SELECT coalesce(min(rate), 0)::bigint AS min_rate, coalesce(max(rate), 0)::bigint AS max_rate,
       (SELECT count(*) FROM chosen) AS rentals,
       (SELECT coalesce(min(started_at), 'epoch') FROM chosen)::timestamptz AS started_at,
       (SELECT coalesce(max(posted_until), 'epoch') FROM chosen)::timestamptz AS posted_until,
       (SELECT coalesce(sum(charged_minor), 0) FROM chosen WHERE ended)::bigint AS ended_minor
FROM levels WHERE running > 0;

-- name: Standings :many
SELECT * FROM standings WHERE org_id = ANY(@org_ids::text[]);

-- name: SaveStanding :exec
INSERT INTO standings (org_id, month, granted, owed_minor, state) VALUES ($1, $2, $3, $4, $5)
ON CONFLICT (org_id) DO UPDATE SET month = excluded.month, granted = excluded.granted, owed_minor = excluded.owed_minor, state = excluded.state;

-- name: SaveBorrowRequest :exec
INSERT INTO borrow_requests (id, org_id, months, amount_minor, reason, state, requested_by, decided_by, decision_reason, created_at, decided_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
ON CONFLICT (id) DO UPDATE SET
    state = excluded.state, decided_by = excluded.decided_by, decision_reason = excluded.decision_reason, decided_at = excluded.decided_at;

-- name: GetBorrowRequest :one
SELECT * FROM borrow_requests WHERE id = $1;

-- name: PendingBorrowRequests :many
SELECT * FROM borrow_requests WHERE org_id = $1 AND state = 'pending';

-- name: ListBorrowRequests :many
SELECT * FROM borrow_requests
WHERE (@after_id::text = '' OR id < @after_id) AND (@org_id::text = '' OR org_id = @org_id) AND (@state::text = '' OR state = @state)
ORDER BY id DESC LIMIT @page_limit;

-- name: SetRentalEnd :exec
UPDATE rentals SET ends_at = $2 WHERE allocation_id = $1;
