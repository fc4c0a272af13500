-- name: CreateAccount :exec
INSERT INTO ledger_accounts (org_id, balance_minor) VALUES ($1, 0);

-- name: Balance :one
SELECT balance_minor FROM ledger_accounts WHERE org_id = $1;

-- name: MoveBalance :execrows
UPDATE ledger_accounts SET balance_minor = @after WHERE org_id = @org_id AND balance_minor = @before;

-- name: OpenLots :many
SELECT l.* FROM ledger_lots l JOIN ledger_transfers t ON t.id = l.transfer_id
WHERE l.org_id = $1 AND l.remaining_minor > 0
ORDER BY t.seq;

-- name: SaveLot :exec
INSERT INTO ledger_lots (transfer_id, org_id, source, remaining_minor) VALUES ($1, $2, $3, $4)
ON CONFLICT (transfer_id) DO UPDATE SET remaining_minor = excluded.remaining_minor;

-- name: IsPosted :one
SELECT EXISTS (SELECT FROM ledger_transfers WHERE source_key = $1);

-- name: InsertTransfer :one
INSERT INTO ledger_transfers (id, org_id, project_id, allocation_id, kind, source_key, amount_minor, written_off_minor,
                              balance_after_minor, currency, reason, correlation_id, created_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13) RETURNING *;

-- name: InsertEntries :exec
INSERT INTO ledger_entries (transfer_id, line, org_id, account, lot_id, amount_minor)
SELECT @transfer_id, line, @org_id, (@accounts::text[])[line], nullif((@lot_ids::text[])[line], ''), (@amounts::bigint[])[line]
FROM generate_subscripts(@accounts::text[], 1) AS line;

-- name: List :many
SELECT * FROM ledger_transfers
WHERE org_id = @org_id AND (@before_seq::bigint = 0 OR seq < @before_seq)
  AND (@allocation_id::text = '' OR allocation_id = @allocation_id)
  AND (@project_id::text = '' OR project_id = @project_id)
ORDER BY seq DESC LIMIT @page_limit;

-- name: Totals :many
SELECT account, sum(amount_minor)::bigint AS total_minor FROM ledger_entries GROUP BY account;

-- name: Counts :one
SELECT (SELECT count(*) FROM ledger_accounts) AS accounts, (SELECT count(*) FROM ledger_transfers) AS transfers;

-- name: Problems :many
-- Whatever is stored beside the entries, and is not what they add up to.
WITH transfers AS (
    SELECT t.id, t.org_id, t.seq, t.amount_minor, t.balance_after_minor,
           coalesce(sum(e.amount_minor), 0) AS total,
           coalesce(sum(e.amount_minor) FILTER (WHERE e.account = 'org' AND e.org_id = t.org_id), 0) AS moved
    FROM ledger_transfers t LEFT JOIN ledger_entries e ON e.transfer_id = t.id GROUP BY t.id
), running AS (
    SELECT id, balance_after_minor, sum(moved) OVER (PARTITION BY org_id ORDER BY seq) AS balance FROM transfers
), balances AS (
    SELECT org_id, sum(amount_minor) AS balance FROM ledger_entries WHERE account = 'org' GROUP BY org_id
), remainders AS (
    SELECT lot_id, sum(amount_minor) AS remainder FROM ledger_entries WHERE lot_id IS NOT NULL GROUP BY lot_id
), lots AS (
    SELECT org_id, sum(remaining_minor) AS remainder FROM ledger_lots GROUP BY org_id
), problems AS (
    SELECT format('%s has a balance of %s, and its entries add up to %s', a.org_id, a.balance_minor, coalesce(b.balance, 0)) AS problem
    FROM ledger_accounts a LEFT JOIN balances b ON b.org_id = a.org_id WHERE a.balance_minor <> coalesce(b.balance, 0)
    UNION ALL
    SELECT format('%s has a balance of %s, and its lots hold %s', a.org_id, a.balance_minor, coalesce(l.remainder, 0))
    FROM ledger_accounts a LEFT JOIN lots l ON l.org_id = a.org_id WHERE greatest(a.balance_minor, 0) <> coalesce(l.remainder, 0)
    UNION ALL
    SELECT format('the lot of %s holds %s, and its entries add up to %s', l.transfer_id, l.remaining_minor, coalesce(r.remainder, 0))
    FROM ledger_lots l LEFT JOIN remainders r ON r.lot_id = l.transfer_id WHERE l.remaining_minor <> coalesce(r.remainder, 0)
    UNION ALL
    SELECT format('the entries of %s add up to %s, not to zero', id, total) FROM transfers WHERE total <> 0
    UNION ALL
    SELECT format('%s is for %s, and its entries move %s', id, amount_minor, moved) FROM transfers WHERE amount_minor <> moved
    UNION ALL
    SELECT format('%s leaves a balance of %s, and the entries up to it add up to %s', id, balance_after_minor, balance)
    FROM running WHERE balance_after_minor <> balance
)
SELECT problem::text FROM problems LIMIT @at_most;
