-- name: SaveReplica :exec
INSERT INTO replicas (id, version, listening, started_at, seen_at) VALUES ($1, $2, $3, $4, $5)
ON CONFLICT (id) DO UPDATE SET listening = excluded.listening, seen_at = excluded.seen_at;

-- name: DeleteReplica :exec
DELETE FROM replicas WHERE id = $1;

-- name: Replicas :many
SELECT * FROM replicas WHERE seen_at > @since ORDER BY id;

-- name: SweepReplicas :exec
DELETE FROM replicas WHERE seen_at <= @before;

-- name: AddTraffic :exec
INSERT INTO traffic (minute, replica_id, job, reason, count) VALUES ($1, $2, $3, $4, $5)
ON CONFLICT (minute, replica_id, job, reason) DO UPDATE SET count = traffic.count + excluded.count;

-- name: Traffic :many
SELECT minute, job, reason, sum(count)::bigint AS count FROM traffic
WHERE minute >= @first_minute AND minute <= @last_minute GROUP BY minute, job, reason;

-- name: SweepTraffic :exec
DELETE FROM traffic WHERE minute < @before;

-- name: DeadDeliveries :one
SELECT count(*)::int FROM webhook_deliveries WHERE state = 'dead';

-- name: FleetUse :many
SELECT k.code, k.gpu_count, n.nodes, n.allocated, n.free, n.offline, a.active, a.queued, a.release_failed
FROM skus k
CROSS JOIN LATERAL (
    SELECT coalesce(sum(c.nodes), 0)::int AS nodes,
           coalesce(sum(c.nodes) FILTER (WHERE c.claimed), 0)::int AS allocated,
           coalesce(sum(c.nodes) FILTER (WHERE NOT c.claimed AND c.offered AND c.status = 'online'), 0)::int AS free,
           coalesce(sum(c.nodes) FILTER (WHERE c.status = 'offline'), 0)::int AS offline
    FROM node_counts c WHERE c.sku_id = k.id) n
CROSS JOIN LATERAL (
    SELECT coalesce(sum(c.allocations) FILTER (WHERE c.state = 'active'), 0)::int AS active,
           coalesce(sum(c.allocations) FILTER (WHERE c.state = 'queued'), 0)::int AS queued,
           coalesce(sum(c.allocations) FILTER (WHERE c.state = 'release_failed'), 0)::int AS release_failed
    FROM allocation_counts c WHERE c.sku_id = k.id) a
WHERE k.deleted_at IS NULL AND (n.nodes > 0 OR a.queued > 0) ORDER BY k.code;

-- name: Activity :one
SELECT (SELECT count(DISTINCT a.actor_id) FROM audit_entries a WHERE a.actor_id LIKE 'user\_%' AND a.created_at > @day_ago) AS users,
       (SELECT count(*) FROM usage_event_ids u WHERE u.recorded_at > @minute_ago) AS usage_events,
       (SELECT count(*) FROM stripe_events e WHERE NOT e.worked) AS stripe_events,
       (SELECT count(*) FROM replicas r WHERE r.seen_at > @up_since) AS replicas;

-- name: Subscriptions :many
SELECT coalesce(p.code, '')::text AS plan, s.status, count(*) AS count
FROM subscriptions s JOIN orgs o ON o.id = s.org_id LEFT JOIN plans p ON p.id = o.subscribed_plan_id
WHERE s.stripe_id <> '' GROUP BY 1, 2;

-- name: LedgerCheck :one
SELECT checked_at, problems FROM ledger_check;
