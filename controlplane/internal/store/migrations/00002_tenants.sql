-- +goose Up

CREATE TABLE plans (
    id              text PRIMARY KEY,
    code            text NOT NULL CONSTRAINT plans_code UNIQUE,
    display_name    text NOT NULL,
    max_users       integer CHECK (max_users >= 0),
    max_projects    integer CHECK (max_projects >= 0),
    modules         text[] NOT NULL,
    api_access      boolean NOT NULL,
    retention_days  integer CHECK (retention_days > 0),
    price_minor     bigint CHECK (price_minor >= 0),
    stripe_price_id text NOT NULL,
    -- {"meter": {"limit": 100, "hard_percent": 120}}; a soft quota has no hard_percent.
    quotas          jsonb NOT NULL,
    created_at      timestamptz NOT NULL
);
GRANT SELECT, INSERT, UPDATE, DELETE ON plans TO allot_app;

CREATE TABLE orgs (
    id                          text PRIMARY KEY,
    slug                        text NOT NULL,
    plan_id                     text REFERENCES plans ON DELETE SET NULL,
    display_name                text NOT NULL,
    contact_name                text NOT NULL,
    contact_email               text NOT NULL,
    status                      text NOT NULL CHECK (status IN ('provisioning', 'active', 'suspended', 'archived')),
    -- The operator's own suspension, apart from any other cause of the status.
    suspended                   boolean NOT NULL,
    suspension_reason           text NOT NULL,
    allowance_monthly_minor     bigint CHECK (allowance_monthly_minor >= 0),
    allowance_max_balance_minor bigint CHECK (allowance_max_balance_minor >= allowance_monthly_minor),
    created_at                  timestamptz NOT NULL,
    archived_at                 timestamptz,
    -- A subscription's plan lies over plan_id, and never changes it.
    subscribed_plan_id          text REFERENCES plans ON DELETE SET NULL,
    enforcement                 text NOT NULL DEFAULT 'none' CHECK (enforcement IN ('none', 'warning', 'read_only', 'suspended')),
    -- Until retention_kept_until, the org keeps the retention of a plan that it has left. NULL days are no limit.
    kept_retention_days         integer,
    retention_kept_until        timestamptz,
    metadata                    jsonb NOT NULL DEFAULT '{}',
    CONSTRAINT orgs_plan CHECK (plan_id IS NOT NULL OR status = 'archived')
);
CREATE UNIQUE INDEX orgs_slug ON orgs (slug) WHERE status <> 'archived';
CREATE INDEX orgs_by_plan ON orgs (plan_id, id);
ALTER TABLE orgs ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON orgs USING (in_scope(id));
GRANT SELECT, INSERT, UPDATE ON orgs TO allot_app;

-- The one definition of how long an org's data is kept. NULL is no limit.
CREATE VIEW org_retention WITH (security_invoker) AS
SELECT o.id AS org_id,
       CASE WHEN o.retention_kept_until IS NULL OR p.retention_days IS NULL OR p.retention_days >= o.kept_retention_days
            THEN p.retention_days ELSE o.kept_retention_days END AS days
FROM orgs o LEFT JOIN plans p ON p.id = coalesce(o.subscribed_plan_id, o.plan_id);
GRANT SELECT ON org_retention TO allot_app;

CREATE TABLE service_accounts (
    id         text PRIMARY KEY,
    -- NULL for a platform role.
    org_id     text REFERENCES orgs,
    name       text NOT NULL,
    role       text NOT NULL,
    created_at timestamptz NOT NULL,
    deleted_at timestamptz
);
CREATE UNIQUE INDEX service_accounts_name ON service_accounts (org_id, name) NULLS NOT DISTINCT WHERE deleted_at IS NULL;
ALTER TABLE service_accounts ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON service_accounts USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON service_accounts TO allot_app;

CREATE TABLE api_keys (
    id                 text PRIMARY KEY,
    org_id             text REFERENCES orgs,
    service_account_id text NOT NULL REFERENCES service_accounts,
    name               text NOT NULL,
    prefix             text NOT NULL CONSTRAINT api_keys_prefix UNIQUE,
    -- Argon2id, as a PHC string.
    hash               text NOT NULL,
    expires_at         timestamptz,
    last_used_at       timestamptz,
    created_at         timestamptz NOT NULL,
    revoked_at         timestamptz
);
CREATE INDEX api_keys_by_account ON api_keys (service_account_id, id);
ALTER TABLE api_keys ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON api_keys USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON api_keys TO allot_app;

CREATE TABLE policy_keys (
    id           text PRIMARY KEY,
    key          text NOT NULL,
    scope        text NOT NULL CHECK (scope IN ('global', 'plan', 'org', 'user')),
    scope_id     text NOT NULL CHECK ((scope_id = '') = (scope = 'global')),
    -- The org that the setting is private to, if any.
    org_id       text REFERENCES orgs,
    value        text NOT NULL,
    -- In one scope the latest date that has come wins, and any wins over none.
    effective_at timestamptz,
    -- What stays in force until then, and its date, when a setting was changed ahead.
    prior_value        text,
    prior_effective_at timestamptz,
    reason       text NOT NULL,
    updated_by   text NOT NULL,
    updated_at   timestamptz NOT NULL,
    CONSTRAINT policy_keys_setting UNIQUE NULLS NOT DISTINCT (scope_id, key, effective_at)
);
ALTER TABLE policy_keys ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON policy_keys USING (in_scope(org_id));
CREATE POLICY shared ON policy_keys FOR SELECT USING (org_id IS NULL);
GRANT SELECT, INSERT, UPDATE, DELETE ON policy_keys TO allot_app;
