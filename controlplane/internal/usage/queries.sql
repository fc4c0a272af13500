-- name: Standing :many
-- A row for each meter, and each of its totals from the period of earliest on.
SELECT m.code::text AS meter, t.period_start, t.used, t.notified, k.remainder, k.uncharged_quantity, k.charges, k.spiked_at,
       (SELECT coalesce(sum(r.quantity), 0) FROM usage_reservations r WHERE r.org_id = @org_id AND r.meter = m.code AND r.expires_at > @now)::bigint AS reserved,
       coalesce((SELECT c.periods FROM usage_calendars c WHERE c.org_id = @org_id), '[]')::jsonb AS periods
FROM (SELECT unnest(@meters::text[]) AS code) m
LEFT JOIN usage_meters k ON k.org_id = @org_id AND k.meter = m.code
LEFT JOIN usage_totals t ON t.org_id = @org_id AND t.meter = m.code AND t.period_start >= coalesce(
    (SELECT max(e.period_start) FROM usage_totals e WHERE e.org_id = @org_id AND e.meter = m.code AND e.period_start <= @earliest), @earliest);

-- name: SaveTotal :exec
INSERT INTO usage_totals (org_id, meter, period_start, used, notified) VALUES ($1, $2, $3, $4, $5)
ON CONFLICT (org_id, meter, period_start) DO UPDATE SET used = excluded.used, notified = excluded.notified;

-- name: SaveCarry :exec
INSERT INTO usage_meters (org_id, meter, remainder, uncharged_quantity, charges) VALUES ($1, $2, $3, $4, $5)
ON CONFLICT (org_id, meter) DO UPDATE SET remainder = excluded.remainder, uncharged_quantity = excluded.uncharged_quantity, charges = excluded.charges;

-- name: Calendar :one
SELECT coalesce((SELECT periods FROM usage_calendars WHERE org_id = $1), '[]')::jsonb;

-- name: SaveCalendar :exec
INSERT INTO usage_calendars (org_id, periods) VALUES ($1, $2) ON CONFLICT (org_id) DO UPDATE SET periods = excluded.periods;

-- name: Refile :exec
-- Moves what occurred in a span of time from one period's totals to another's.
WITH moved AS (
    SELECT e.meter, sum(e.quantity)::bigint AS quantity FROM usage_events e
    WHERE e.org_id = @org_id AND e.occurred_at >= @since AND e.occurred_at < @until GROUP BY e.meter
), taken AS (
    UPDATE usage_totals t SET used = t.used - moved.quantity FROM moved
    WHERE t.org_id = @org_id AND t.meter = moved.meter AND t.period_start = @old_start
)
INSERT INTO usage_totals AS t (org_id, meter, period_start, used, notified) SELECT @org_id, moved.meter, @new_start, moved.quantity, 0 FROM moved
ON CONFLICT (org_id, meter, period_start) DO UPDATE SET used = t.used + excluded.used;

-- name: MergeTotals :exec
-- Ends a period that turns out not to be one. What it still holds has outlived its events, and goes to another.
WITH gone AS (DELETE FROM usage_totals g WHERE g.org_id = @org_id AND g.period_start = @old_start RETURNING g.meter, g.used)
INSERT INTO usage_totals AS t (org_id, meter, period_start, used, notified) SELECT @org_id, gone.meter, @new_start, gone.used, 0 FROM gone WHERE gone.used > 0
ON CONFLICT (org_id, meter, period_start) DO UPDATE SET used = t.used + excluded.used;

-- name: ClaimIDs :many
-- Returns those that are new.
INSERT INTO usage_event_ids (org_id, id, recorded_at) SELECT @org_id, unnest(@ids::text[]), @now ON CONFLICT DO NOTHING RETURNING id;

-- name: FreeIDs :exec
DELETE FROM usage_event_ids WHERE org_id = @org_id AND id = ANY(@ids::text[]);

-- name: Projects :many
-- A deleted project counts, as its usage may come late.
SELECT id FROM projects WHERE org_id = @org_id AND id = ANY(@ids::text[]);

-- name: OpenMonths :exec
SELECT open_usage_months(@instants::timestamptz[]);

-- name: AddEvents :exec
WITH added AS (
    INSERT INTO usage_events (org_id, occurred_at, id, meter, quantity, user_id, project_id, feature, recorded_by, correlation_id, recorded_at)
    SELECT @org_id, unnest(@times::timestamptz[]), unnest(@ids::text[]), unnest(@meters::text[]), unnest(@quantities::bigint[]),
           unnest(@user_ids::text[]), unnest(@project_ids::text[]), unnest(@features::text[]), @recorded_by, @correlation_id, @now
    RETURNING org_id, occurred_at, meter, user_id, project_id, feature, quantity
)
INSERT INTO usage_hours AS h (org_id, hour, meter, user_id, project_id, feature, quantity, events)
SELECT a.org_id, date_bin('1 hour', a.occurred_at, 'epoch'), a.meter, a.user_id, a.project_id, a.feature, sum(a.quantity), count(*) FROM added a GROUP BY 1, 2, 3, 4, 5, 6
ON CONFLICT (org_id, hour, meter, user_id, project_id, feature) DO UPDATE SET quantity = h.quantity + excluded.quantity, events = h.events + excluded.events;

-- name: Reservations :many
SELECT * FROM usage_reservations WHERE org_id = @org_id AND id = ANY(@ids::text[]);

-- name: ReservationsOfOrg :many
SELECT * FROM usage_reservations WHERE org_id = @org_id AND (expires_at > @now OR held_minor > 0);

-- name: Reservation :one
SELECT * FROM usage_reservations WHERE id = $1;

-- name: SaveReservation :exec
INSERT INTO usage_reservations (id, org_id, meter, quantity, held_minor, expires_at, reserved_by, correlation_id) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
ON CONFLICT (id) DO UPDATE SET quantity = excluded.quantity, held_minor = excluded.held_minor, expires_at = excluded.expires_at;

-- name: DeleteReservation :exec
DELETE FROM usage_reservations WHERE id = $1;

-- name: SweepReservations :exec
DELETE FROM usage_reservations WHERE expires_at < $1 AND held_minor = 0;

-- name: Hours :many
-- Each meter's use in each hour that had any, oldest first.
SELECT meter, hour, sum(quantity)::bigint AS quantity FROM usage_hours
WHERE org_id = @org_id AND hour >= @since GROUP BY meter, hour HAVING sum(quantity) > 0 ORDER BY meter, hour;

-- name: MarkSpike :execrows
INSERT INTO usage_meters AS k (org_id, meter, spiked_at) VALUES (@org_id, @meter, @now::timestamptz)
ON CONFLICT (org_id, meter) DO UPDATE SET spiked_at = excluded.spiked_at
WHERE k.spiked_at IS NULL OR k.spiked_at < @quiet_since::timestamptz;

-- name: Sums :many
WITH grouped AS (
    SELECT (CASE WHEN @unit::text = '' THEN 'epoch' ELSE date_trunc(@unit, h.hour, 'UTC') END)::timestamptz AS start, h.meter,
           (CASE WHEN @by_user::bool THEN h.user_id ELSE '' END)::text AS user_id,
           (CASE WHEN @by_project::bool THEN h.project_id ELSE '' END)::text AS project_id,
           (CASE WHEN @by_feature::bool THEN h.feature ELSE '' END)::text AS feature,
           least(sum(h.quantity), 9223372036854775807)::bigint AS quantity, sum(h.events)::bigint AS events
    FROM usage_hours h
    WHERE h.org_id = @org_id AND h.hour >= @since AND h.hour >= @after_start AND h.hour < @until
      AND (@meter::text = '' OR h.meter = @meter) AND (@user_id::text = '' OR h.user_id = @user_id)
      AND (@project_id::text = '' OR h.project_id = @project_id) AND (@feature::text = '' OR h.feature = @feature)
    GROUP BY 1, 2, 3, 4, 5
)
SELECT * FROM grouped g
WHERE (g.start, g.meter, g.user_id, g.project_id, g.feature) > (@after_start::timestamptz, @after_meter::text, @after_user::text, @after_project::text, @after_feature::text)
ORDER BY 1, 2, 3, 4, 5 LIMIT @page_limit;

-- name: Events :many
SELECT * FROM usage_events
WHERE org_id = @org_id AND occurred_at >= @after_time AND (occurred_at, id) > (@after_time::timestamptz, @after_id::text) AND occurred_at < @until
  AND (@meter::text = '' OR meter = @meter)
ORDER BY occurred_at, id LIMIT @page_limit;

-- name: DropMonths :exec
SELECT drop_usage_months(@instant);

-- name: PruneEvents :execrows
DELETE FROM usage_events d USING (
    SELECT old.org_id, old.occurred_at, old.id FROM org_retention r, LATERAL (
        SELECT e.org_id, e.occurred_at, e.id FROM usage_events e
        WHERE e.org_id = r.org_id AND e.occurred_at < sqlc.arg(now)::timestamptz - r.days * interval '24 hours' LIMIT @at_most) old
    WHERE r.days IS NOT NULL LIMIT @at_most) spent
WHERE d.org_id = spent.org_id AND d.occurred_at = spent.occurred_at AND d.id = spent.id;

-- name: PruneIDs :execrows
DELETE FROM usage_event_ids d USING (SELECT i.org_id, i.id FROM usage_event_ids i WHERE i.recorded_at < @before ORDER BY i.recorded_at LIMIT @at_most) spent
WHERE d.org_id = spent.org_id AND d.id = spent.id;
