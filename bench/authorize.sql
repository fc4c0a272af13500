-- Each org gets three roles of its own, and for each role a service account
-- with a key, and a person with a session. The setting bench.orgs says how many.
SET allot.scope = '*';

CREATE TEMPORARY TABLE seats AS
SELECT lpad(o::text, 26, '0') AS org, lpad((o * 10 + r)::text, 26, '0') AS id, 'custom-' || r AS role
FROM generate_series(1, current_setting('bench.orgs')::int) AS o, generate_series(1, 3) AS r;

INSERT INTO orgs (id, slug, plan_id, display_name, contact_name, contact_email, status, suspended, suspension_reason, created_at)
SELECT DISTINCT 'org_' || org, 'org-' || org, plans.id, '', '', '', 'active', false, '', now() FROM seats, plans WHERE plans.code = 'bench';

INSERT INTO ledger_accounts (org_id, balance_minor) SELECT id, 0 FROM orgs;
INSERT INTO standings (org_id, month, granted, owed_minor, state) SELECT id, date_trunc('month', now(), 'UTC'), false, 0, '' FROM orgs;

INSERT INTO roles (id, org_id, name, description, permissions)
SELECT 'role_' || id, 'org_' || org, role, '', '{allocation.create,allocation.read:own,balance.read,ledger.read}' FROM seats;

INSERT INTO service_accounts (id, org_id, name, role, created_at) SELECT 'sa_' || id, 'org_' || org, role, role, now() FROM seats;

INSERT INTO api_keys (id, org_id, service_account_id, name, prefix, hash, created_at)
SELECT 'key_' || id, 'org_' || org, 'sa_' || id, 'unused', 'unused_' || id, '', now() FROM seats;

INSERT INTO users (id, email, email_verified, name, phone, password_hash, platform_role, totp_enabled, totp_step, created_at)
SELECT 'user_' || id, id || '@example.org', true, role, '', '', '', false, 0, now() FROM seats;

INSERT INTO memberships (id, org_id, user_id, role, created_at) SELECT 'mem_' || id, 'org_' || org, 'user_' || id, role, now() FROM seats;

INSERT INTO sessions (id, user_id, mfa, impersonator_id, created_at, expires_at)
SELECT 'sess_' || id, 'user_' || id, false, '', now(), now() + interval '1 day' FROM seats;

ANALYZE;
