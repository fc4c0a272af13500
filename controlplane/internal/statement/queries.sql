-- name: Opening :one
-- An org's transfers never go back a month, so this is the last one before the month.
-- Outside its subquery, the coalesce would keep row-level security from letting the index have the condition.
SELECT balance_after_minor FROM ledger_transfers t
WHERE t.org_id = @org_id AND t.seq < (
    SELECT coalesce(min(n.seq), 9223372036854775807) FROM ledger_transfers n WHERE n.org_id = @org_id AND n.period_start >= @since)
ORDER BY t.seq DESC LIMIT 1;

-- name: Reached :one
-- Whether nothing more can be posted to the time before until.
SELECT (s.month >= @until OR (o.allowance_monthly_minor IS NULL OR o.status = 'archived')
        AND NOT EXISTS (SELECT FROM rentals r WHERE r.org_id = o.id AND NOT r.ended AND r.rate_per_hour_minor > 0))::bool
FROM standings s JOIN orgs o ON o.id = s.org_id WHERE s.org_id = @org_id;

-- name: Items :many
-- A month's transfers: rent summed by allocation and project, usage by meter, project and user, and any other by itself.
WITH items AS (
    SELECT t.kind, t.allocation_id, t.project_id, t.meter, t.user_id, sum(t.quantity) AS quantity, min(t.seq) AS seq, min(t.reason) AS reason,
           coalesce((SELECT o.owner_id FROM allocations o WHERE o.id = t.allocation_id), t.user_id) AS spender_id,
           min(t.period_start) AS period_start, max(t.period_end) AS period_end,
           sum(t.amount_minor) AS amount_minor, sum(t.written_off_minor) AS written_off_minor, sum(t.direct_minor) AS direct_minor
    FROM ledger_transfers t WHERE t.org_id = @org_id AND t.period_start >= @since AND t.period_start < @until
    GROUP BY t.kind, t.allocation_id, t.project_id, t.meter, t.user_id, CASE WHEN t.allocation_id IS NULL AND t.meter = '' THEN t.seq END
)
SELECT i.kind, i.reason::text AS reason, i.period_start::timestamptz AS period_start, i.period_end::timestamptz AS period_end,
       i.amount_minor::bigint AS amount_minor, i.written_off_minor::bigint AS written_off_minor, i.direct_minor::bigint AS direct_minor,
       coalesce(i.project_id, '')::text AS project_id, coalesce(p.name, '')::text AS project,
       coalesce(a.id, '')::text AS allocation_id, coalesce(a.name, '')::text AS allocation,
       i.spender_id::text AS user_id, coalesce(u.email, sa.name, '')::text AS user_name,
       i.meter, least(i.quantity, 9223372036854775807)::bigint AS quantity,
       coalesce(k.id, '')::text AS sku_id, coalesce(k.code, '')::text AS sku_code,
       coalesce(a.region, '')::text AS region, coalesce(a.price_per_hour_minor, 0)::bigint AS price_per_hour_minor
FROM items i
LEFT JOIN projects p ON p.id = i.project_id
LEFT JOIN allocations a ON a.id = i.allocation_id
LEFT JOIN skus k ON k.id = a.sku_id
-- An event may name anyone as its user, so only one of the org's own gets a name.
LEFT JOIN memberships m ON m.org_id = @org_id AND m.user_id = i.user_id
LEFT JOIN users u ON u.id = coalesce(a.owner_id, m.user_id)
LEFT JOIN service_accounts sa ON sa.id = i.spender_id
ORDER BY i.seq;
