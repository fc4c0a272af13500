-- Gives the orgs of money.sql people, nodes and a past: 100 rows each in the ledger
-- and the audit log, which lie in the order of time, so that no org's are side by side.
-- The settings bench.orgs and bench.password_hash say how many, and how their people sign in.
SET allot.scope = '*';

CREATE TEMPORARY TABLE tenants AS
SELECT o, n, 'org_' || n AS org, 'user_' || n AS person, 'alloc_' || n AS allocation, now() - interval '99 minutes' AS started_at
FROM generate_series(1, current_setting('bench.orgs')::int) AS o, lpad(o::text, 26, '0') AS n;

CREATE TEMPORARY VIEW past AS
SELECT t.*, step, lpad((step * 1000000 + o)::text, 26, '0') AS id, started_at + step * interval '1 minute' AS at
FROM generate_series(0, 99) AS step, tenants t ORDER BY step, o;

UPDATE orgs SET slug = 'org-' || o, contact_email = 'contact-' || o || '@example.org', allowance_monthly_minor = 1000 FROM tenants WHERE id = org;
UPDATE standings SET granted = true;

INSERT INTO users (id, email, email_verified, name, phone, password_hash, platform_role, totp_enabled, totp_step, created_at)
SELECT person, 'person-' || o || '@example.org', true, 'Person', '', current_setting('bench.password_hash'), '', false, 0, now() FROM tenants;
INSERT INTO memberships (id, org_id, user_id, role, created_at) SELECT 'mem_' || n, org, person, 'owner', now() FROM tenants;
INSERT INTO service_accounts (id, org_id, name, role, created_at) SELECT 'sa_' || n, org, 'owner', 'owner', now() FROM tenants;
INSERT INTO projects (id, org_id, name, description, created_at) SELECT 'proj_' || n, org, 'first', '', now() FROM tenants;

-- Copies of the one node that the API made: one for each allocation, and a tenth as many that are free.
INSERT INTO nodes
SELECT copy.* FROM nodes model, generate_series(1, current_setting('bench.orgs')::int * 11 / 10) AS i,
     jsonb_populate_record(model, jsonb_build_object('id', 'node_' || lpad(i::text, 26, '0'), 'name', 'node-' || lpad(i::text, 6, '0'))) AS copy;
INSERT INTO node_claims (node_id, slot, allocation_id) SELECT 'node_' || n, 0, allocation FROM tenants;
INSERT INTO allocation_nodes (allocation_id, node_id, org_id, position) SELECT allocation, 'node_' || n, org, 1 FROM tenants;
UPDATE allocations SET owner_id = person FROM tenants WHERE id = allocation;

-- What follows is written without its foreign keys' checks. The ledger is verified later.
SET session_replication_role = replica;

INSERT INTO ledger_transfers (id, org_id, allocation_id, kind, source_key, amount_minor, written_off_minor, direct_minor, balance_after_minor,
                              currency, reason, correlation_id, period_start, period_end, created_at)
SELECT 'txn_' || id, org, allocation, 'rent', id, -60, 0, 0, 1000000000 - 60 * step, 'USD', '', 'job_' || id, at - interval '1 minute', at, at
FROM past WHERE step > 0;
INSERT INTO ledger_entries (transfer_id, line, org_id, account, lot_id, amount_minor)
SELECT 'txn_' || id, e.line, org, e.account, e.lot, e.amount
FROM past, LATERAL (VALUES (1, 'revenue', NULL, 60), (2, 'org', 'txn_' || n, -60)) AS e (line, account, lot, amount) WHERE step > 0;
UPDATE ledger_accounts SET balance_minor = balance_minor - 60 * 99;
UPDATE ledger_lots SET remaining_minor = remaining_minor - 60 * 99;
UPDATE rentals r SET started_at = t.started_at, posted_until = now(), charged_minor = 60 * 99 FROM tenants t WHERE allocation_id = allocation;

INSERT INTO audit_entries (id, org_id, actor_id, by_operator, action, target_id, denied, before, after, reason, correlation_id, created_at)
SELECT 'audit_' || id, org, person, false, 'project.updated', 'proj_' || n, false, '{"name": "draft"}', '{"name": "first"}', '', 'req_' || id, at FROM past;
INSERT INTO audit_personal (entry_id, org_id, address, user_agent, after)
SELECT 'audit_' || id, org, '192.0.2.1', 'allot', CASE WHEN step = 0 THEN jsonb_build_object('contact_email', 'contact-' || o || '@example.org') END FROM past;

INSERT INTO events (id, org_id, type, target_id, data, correlation_id, created_at)
SELECT 'evt_' || id, org, 'project.updated', 'proj_' || n, '{"name": "first"}', 'req_' || id, at FROM past WHERE step < 10;
INSERT INTO notifications (id, org_id, to_org, to_operators, type, subject, body, created_at)
SELECT 'note_' || n, org, true, true, 'balance.healthy', 'Healthy', 'The balance is healthy.', now() FROM tenants;
INSERT INTO decisions (id, org_id, request_id, actor_id, action, allowed, role, platform_role, permission, settings, rules, denials, warnings, weight, created_at)
SELECT 'dec_' || n, org, 'req_' || n, 'sa_' || n, 'CreatePlan', false, 'owner', '', 'plan.create', '[]', '[]', '[]', '[]', 1, now() FROM tenants;
