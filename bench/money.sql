-- Each org gets funds, and one active allocation that costs a cent a second.
-- The setting bench.orgs says how many.
SET allot.scope = '*';

CREATE TEMPORARY TABLE seeds AS
SELECT 'org_' || n AS org, 'alloc_' || n AS allocation, 'txn_' || n AS transfer, 1000000000::bigint AS funds
FROM generate_series(1, current_setting('bench.orgs')::int) AS o, lpad(o::text, 26, '0') AS n;

INSERT INTO orgs (id, slug, plan_id, display_name, contact_name, contact_email, status, suspended, suspension_reason, created_at)
SELECT org, org, plans.id, '', '', '', 'active', false, '', now() FROM seeds, plans WHERE plans.code = 'bench';

INSERT INTO standings (org_id, month, granted, owed_minor, state) SELECT org, date_trunc('month', now(), 'UTC'), false, 0, 'healthy' FROM seeds;
INSERT INTO ledger_accounts (org_id, balance_minor) SELECT org, funds FROM seeds;
INSERT INTO ledger_transfers (id, org_id, kind, source_key, amount_minor, written_off_minor, direct_minor, balance_after_minor,
                              currency, reason, correlation_id, period_start, period_end, created_at)
SELECT transfer, org, 'credit', transfer, funds, 0, 0, funds, 'USD', '', '', now(), now(), now() FROM seeds;
INSERT INTO ledger_lots (transfer_id, org_id, source, remaining_minor) SELECT transfer, org, 'credit', funds FROM seeds;
INSERT INTO ledger_entries (transfer_id, line, org_id, account, lot_id, amount_minor)
SELECT transfer, 1, org, 'adjustments', NULL, -funds FROM seeds UNION ALL SELECT transfer, 2, org, 'org', transfer, funds FROM seeds;

INSERT INTO skus (id, code, gpu_model, gpu_count, price_per_hour_minor, created_at) VALUES ('sku_bench', 'bench', '', 0, 3600, now());
INSERT INTO allocations (id, org_id, owner_id, name, sku_id, region, node_count, gpu_count, price_per_hour_minor, demo, access, ssh_public_keys,
                         locked, revision, applied_revision, state, state_detail, attempts, release_cause, release_reason, keep_home, created_at)
SELECT allocation, org, 'system', 'bench', 'sku_bench', 'local', 1, 0, 3600, true, 'private', '{}', false, 1, 1, 'active', '', 0, '', '', false, now() FROM seeds;
INSERT INTO rentals (allocation_id, org_id, rate_per_hour_minor, started_at, posted_until, charged_minor, ended)
SELECT allocation, org, 3600, now(), now(), 0, false FROM seeds;
INSERT INTO timers (kind, target_id, due_at) SELECT 'billing.settle', org, now() + interval '1 hour' FROM seeds;

-- The baseline's table.
CREATE TABLE bench_rows (id bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY, org_id text NOT NULL, amount_minor bigint NOT NULL, created_at timestamptz NOT NULL);

ANALYZE;
