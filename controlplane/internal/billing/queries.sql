-- name: SaveRental :exec
INSERT INTO rentals (allocation_id, org_id, rate_per_hour_minor, started_at, posted_until, charged_minor, ended, project_id)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
ON CONFLICT (allocation_id) DO UPDATE SET
    posted_until = excluded.posted_until, charged_minor = excluded.charged_minor, ended = excluded.ended, project_id = excluded.project_id;

-- name: OpenRentals :many
SELECT * FROM rentals WHERE org_id = $1 AND NOT ended ORDER BY allocation_id;
