-- name: AddCustomer :exec
INSERT INTO customers (org_id, stripe_id) VALUES ($1, $2) ON CONFLICT DO NOTHING;

-- name: CustomerOf :one
SELECT stripe_id FROM customers WHERE org_id = $1;

-- name: OrgOfCustomer :one
SELECT org_id FROM customers WHERE stripe_id = $1;

-- name: Save :exec
INSERT INTO payments (id, org_id, kind, state, state_detail, amount_minor, stripe_id, intent_id, plan_id, unwanted, attempts, lot_id, created_at, paid_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14)
ON CONFLICT (id) DO UPDATE SET
    state = excluded.state, state_detail = excluded.state_detail, amount_minor = excluded.amount_minor, intent_id = excluded.intent_id,
    attempts = excluded.attempts, lot_id = excluded.lot_id, paid_at = excluded.paid_at;

-- name: Get :one
SELECT sqlc.embed(p), t.refunded_minor, t.held_minor, t.disputed_minor
FROM payments p JOIN payment_totals t ON t.payment_id = p.id WHERE p.id = $1;

-- name: Find :one
SELECT id FROM payments WHERE id = @id OR stripe_id = @stripe_id OR intent_id = @intent_id AND intent_id <> '' LIMIT 1;

-- name: List :many
SELECT sqlc.embed(p), t.refunded_minor, t.held_minor, t.disputed_minor
FROM payments p JOIN payment_totals t ON t.payment_id = p.id
WHERE (@after_id::text = '' OR p.id < @after_id) AND (@org_id::text = '' OR p.org_id = @org_id)
  AND (@state::text = '' OR p.state = @state) AND (@kind::text = '' OR p.kind = @kind)
ORDER BY p.id DESC LIMIT @page_limit;

-- name: LastPaid :one
SELECT * FROM payments WHERE org_id = $1 AND state = 'paid' AND kind <> 'subscription' ORDER BY paid_at DESC, id DESC LIMIT 1;

-- name: Abandon :many
UPDATE payments SET unwanted = true WHERE org_id = @org_id AND state = 'open' AND (@kind::text = '' OR kind = @kind) RETURNING id;

-- name: OnItsWay :one
SELECT id FROM payments WHERE org_id = $1 AND state = 'processing' AND kind = 'top_up' LIMIT 1;

-- name: Unsettled :many
SELECT p.id FROM payments p WHERE p.state IN ('open', 'processing') UNION SELECT r.payment_id FROM refunds r WHERE r.state = 'pending';

-- name: SaveRefund :exec
INSERT INTO refunds (id, org_id, payment_id, outcome, state, failure_reason, unspent_minor, spent_minor, reason, external, stripe_id, created_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)
ON CONFLICT (id) DO UPDATE SET state = excluded.state, failure_reason = excluded.failure_reason, stripe_id = excluded.stripe_id;

-- name: RefundsOf :many
SELECT * FROM refunds WHERE payment_id = $1 ORDER BY id;

-- name: ListRefunds :many
SELECT * FROM refunds
WHERE (@after_id::text = '' OR id < @after_id) AND (@org_id::text = '' OR org_id = @org_id) AND (@state::text = '' OR state = @state)
ORDER BY id DESC LIMIT @page_limit;

-- name: SaveDispute :exec
INSERT INTO disputes (stripe_id, org_id, payment_id, state, amount_minor, reason, created_at) VALUES ($1, $2, $3, $4, $5, $6, $7)
ON CONFLICT (stripe_id) DO UPDATE SET state = excluded.state, amount_minor = excluded.amount_minor;

-- name: DisputesOf :many
SELECT * FROM disputes WHERE payment_id = $1 ORDER BY created_at, stripe_id;

-- name: AddEvent :execrows
INSERT INTO stripe_events (id, type, object, object_id, created_at, received_at, worked) VALUES ($1, $2, $3, $4, $5, $6, false)
ON CONFLICT DO NOTHING;

-- name: WaitingEvent :one
SELECT * FROM stripe_events WHERE id = $1 AND NOT worked;

-- name: WaitingEvents :many
SELECT id FROM stripe_events WHERE NOT worked ORDER BY created_at;

-- name: MarkWorked :exec
UPDATE stripe_events SET worked = true WHERE id = $1;

-- name: SweepEvents :exec
DELETE FROM stripe_events WHERE worked AND received_at < $1;

-- name: Cursor :one
SELECT read_until FROM stripe_cursor;

-- name: MoveCursor :exec
UPDATE stripe_cursor SET read_until = $1 WHERE read_until < $1;
