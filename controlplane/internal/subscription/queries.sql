-- name: Get :one
SELECT sqlc.embed(s), coalesce(p.code, '')::text AS next_plan_code
FROM subscriptions s LEFT JOIN plans p ON p.id = s.next_plan_id WHERE s.org_id = $1;

-- name: Save :exec
INSERT INTO subscriptions (org_id, reading, stripe_id, status, period_start, period_end, cancel_at_period_end, next_plan_id,
                           overdue_since, invoice_url, dunning_level, override, override_until, doubled_ids)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14)
ON CONFLICT (org_id) DO UPDATE SET
    reading = excluded.reading, stripe_id = excluded.stripe_id, status = excluded.status, period_start = excluded.period_start,
    period_end = excluded.period_end, cancel_at_period_end = excluded.cancel_at_period_end, next_plan_id = excluded.next_plan_id,
    overdue_since = excluded.overdue_since, invoice_url = excluded.invoice_url, dunning_level = excluded.dunning_level,
    override = excluded.override, override_until = excluded.override_until, doubled_ids = excluded.doubled_ids;

-- name: BeginReading :one
SELECT nextval('subscription_readings')::bigint;

-- name: RememberPrice :exec
INSERT INTO plan_prices (stripe_id, plan_id) VALUES ($1, $2) ON CONFLICT (stripe_id) DO NOTHING;

-- name: PlanOfPrice :one
-- The plan that a price has sold, or else one that names it.
SELECT plan_id FROM (
    SELECT pp.plan_id, 1 AS rank FROM plan_prices pp WHERE pp.stripe_id = @price_id
    UNION ALL SELECT p.id, 2 FROM plans p WHERE p.stripe_price_id = @price_id AND p.stripe_price_id <> ''
) found ORDER BY rank, plan_id LIMIT 1;
