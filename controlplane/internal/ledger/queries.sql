-- name: CreateAccount :exec
INSERT INTO ledger_accounts (org_id, balance_minor) VALUES ($1, 0);

-- name: Accounts :many
-- A row for each lot that is not empty, or one with no lot.
SELECT a.org_id, a.balance_minor, coalesce(held.in_all, 0)::bigint AS held_minor, coalesce(held.reserved, 0)::bigint AS reserved_minor,
       l.transfer_id AS lot_id, l.source, l.remaining_minor
FROM ledger_accounts a
CROSS JOIN LATERAL (SELECT sum(h.amount_minor) AS in_all, sum(h.amount_minor) FILTER (WHERE h.reserved) AS reserved FROM ledger_holds h WHERE h.org_id = a.org_id) held
LEFT JOIN ledger_lots l ON l.org_id = a.org_id AND l.remaining_minor > 0
WHERE a.org_id = ANY(@org_ids::text[]);

-- name: Draws :many
-- What a transfer took from each lot.
SELECT l.transfer_id AS lot_id, l.source, (-e.amount_minor)::bigint AS amount_minor
FROM ledger_transfers t JOIN ledger_entries e ON e.transfer_id = t.id JOIN ledger_lots l ON l.transfer_id = e.lot_id
WHERE t.source_key = $1 AND e.amount_minor < 0 ORDER BY e.line;

-- name: Hold :exec
INSERT INTO ledger_holds (key, org_id, amount_minor, reserved) VALUES ($1, $2, $3, $4);

-- name: Unreserve :exec
DELETE FROM ledger_holds WHERE key = $1;

-- name: Release :one
DELETE FROM ledger_holds WHERE key = $1 RETURNING amount_minor;

-- name: Write :exec
-- An account that has changed since it was opened, because its org was not locked, gets a NULL balance, which is refused.
WITH moved AS (
    UPDATE ledger_accounts a SET balance_minor = CASE a.balance_minor WHEN m.before THEN m.after END
    FROM (SELECT unnest(@account_ids::text[]) AS org_id, unnest(@balances_before::bigint[]) AS before, unnest(@balances::bigint[]) AS after) m
    WHERE a.org_id = m.org_id
), transfers AS (
    INSERT INTO ledger_transfers (id, org_id, project_id, allocation_id, kind, source_key, amount_minor, written_off_minor, direct_minor,
                                  balance_after_minor, reason, period_start, period_end, meter, quantity, user_id, currency, correlation_id, created_at)
    SELECT unnest(@ids::text[]), unnest(@org_ids::text[]), nullif(unnest(@project_ids::text[]), ''), nullif(unnest(@allocation_ids::text[]), ''),
           unnest(@kinds::text[]), unnest(@source_keys::text[]), unnest(@amounts::bigint[]), unnest(@written_off::bigint[]), unnest(@direct::bigint[]),
           unnest(@balances_after::bigint[]), unnest(@reasons::text[]), unnest(@period_starts::timestamptz[]), unnest(@period_ends::timestamptz[]),
           unnest(@meters::text[]), unnest(@quantities::bigint[]), unnest(@user_ids::text[]), @currency, @correlation_id, @created_at
), lots AS (
    INSERT INTO ledger_lots (transfer_id, org_id, source, remaining_minor)
    SELECT unnest(@lot_ids::text[]), unnest(@lot_org_ids::text[]), unnest(@lot_sources::text[]), unnest(@lot_remainders::bigint[])
    ON CONFLICT (transfer_id) DO UPDATE SET remaining_minor = excluded.remaining_minor
)
INSERT INTO ledger_entries (transfer_id, line, org_id, account, lot_id, amount_minor)
SELECT unnest(@entry_transfer_ids::text[]), unnest(@entry_lines::int[]), unnest(@entry_org_ids::text[]), unnest(@entry_accounts::text[]),
       nullif(unnest(@entry_lot_ids::text[]), ''), unnest(@entry_amounts::bigint[]);

-- name: List :many
SELECT * FROM ledger_transfers
WHERE (@org_id::text = '' OR org_id = @org_id) AND (@before_seq::bigint = 0 OR seq < @before_seq)
  AND (@allocation_id::text = '' OR allocation_id = @allocation_id)
  AND (@project_id::text = '' OR project_id = @project_id)
  AND (coalesce(cardinality(@kinds::text[]), 0) = 0 OR kind = ANY(@kinds::text[]))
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
), holdings AS (
    SELECT org_id, lot_id, sum(amount_minor) AS amount FROM ledger_entries WHERE account = 'org' GROUP BY org_id, lot_id
), balances AS (
    SELECT org_id, sum(amount) AS balance FROM holdings GROUP BY org_id
), remainders AS (
    SELECT lot_id, sum(amount) AS remainder FROM holdings GROUP BY lot_id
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

-- name: SaveCheck :exec
INSERT INTO ledger_check (checked_at, problems) VALUES ($1, $2)
ON CONFLICT (only_row) DO UPDATE SET checked_at = excluded.checked_at, problems = excluded.problems;
