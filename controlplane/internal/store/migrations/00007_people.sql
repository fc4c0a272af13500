-- +goose Up

-- A person belongs to no one org, so their tables have no row-level security.
-- Deletion empties the row and keeps its ID.
CREATE TABLE users (
    id             text PRIMARY KEY,
    email          text NOT NULL,
    email_verified boolean NOT NULL,
    name           text NOT NULL,
    phone          text NOT NULL,
    -- Argon2id, as a PHC string. Empty for no password.
    password_hash  text NOT NULL,
    platform_role  text NOT NULL,
    -- The seed counts once totp_enabled is set. A code of totp_step or before is spent.
    totp_sealed    bytea,
    totp_enabled   boolean NOT NULL CHECK (NOT totp_enabled OR totp_sealed IS NOT NULL),
    totp_step      bigint NOT NULL,
    -- SHA-256 of each that is not spent.
    recovery_codes bytea[],
    created_at     timestamptz NOT NULL,
    deleted_at     timestamptz
);
CREATE UNIQUE INDEX users_email ON users (lower(email)) WHERE email <> '';
CREATE INDEX users_operators ON users (platform_role) WHERE platform_role <> '';
GRANT SELECT, INSERT, UPDATE ON users TO allot_app;

-- Codes that work once: from an email, or between a password and its second factor.
CREATE TABLE user_tokens (
    digest     bytea PRIMARY KEY,
    user_id    text NOT NULL REFERENCES users,
    purpose    text NOT NULL,
    email      text NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX user_tokens_by_user ON user_tokens (user_id);
GRANT SELECT, INSERT, DELETE ON user_tokens TO allot_app;

CREATE TABLE oidc_identities (
    issuer  text NOT NULL,
    subject text NOT NULL,
    user_id text NOT NULL REFERENCES users,
    PRIMARY KEY (issuer, subject)
);
CREATE INDEX oidc_identities_by_user ON oidc_identities (user_id);
GRANT SELECT, INSERT, DELETE ON oidc_identities TO allot_app;

CREATE TABLE sessions (
    id              text PRIMARY KEY,
    user_id         text NOT NULL REFERENCES users,
    mfa             boolean NOT NULL,
    impersonator_id text NOT NULL,
    created_at      timestamptz NOT NULL,
    expires_at      timestamptz NOT NULL
);
CREATE INDEX sessions_by_user ON sessions (user_id);
CREATE INDEX sessions_by_impersonator ON sessions (impersonator_id) WHERE impersonator_id <> '';
GRANT SELECT, INSERT, UPDATE, DELETE ON sessions TO allot_app;

-- A session's cookie, or its refresh tokens. Spent ones are kept, to notice their reuse.
CREATE TABLE session_secrets (
    digest     bytea PRIMARY KEY,
    session_id text NOT NULL REFERENCES sessions ON DELETE CASCADE,
    spent_at   timestamptz
);
CREATE INDEX session_secrets_by_session ON session_secrets (session_id);
GRANT SELECT, INSERT, UPDATE, DELETE ON session_secrets TO allot_app;

CREATE TABLE signing_keys (
    id         text PRIMARY KEY,
    -- An RSA key in PKCS #1.
    sealed     bytea NOT NULL,
    retired_at timestamptz
);
CREATE UNIQUE INDEX signing_keys_current ON signing_keys ((true)) WHERE retired_at IS NULL;
GRANT SELECT, INSERT, UPDATE, DELETE ON signing_keys TO allot_app;

-- The calls that the exact rate limits have counted.
CREATE TABLE rate_hits (
    bucket     bytea NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX rate_hits_by_bucket ON rate_hits (bucket, expires_at);
GRANT SELECT, INSERT, DELETE ON rate_hits TO allot_app;

ALTER TABLE api_keys
    ALTER COLUMN service_account_id DROP NOT NULL,
    ADD COLUMN user_id text REFERENCES users,
    -- It was made in a session with a second factor.
    ADD COLUMN mfa boolean NOT NULL DEFAULT false,
    ADD CONSTRAINT api_keys_owner CHECK ((service_account_id IS NULL) <> (user_id IS NULL));
CREATE INDEX api_keys_by_user ON api_keys (user_id, id) WHERE user_id IS NOT NULL;

CREATE TABLE oidc_trusts (
    id                 text PRIMARY KEY,
    org_id             text REFERENCES orgs,
    service_account_id text NOT NULL REFERENCES service_accounts,
    issuer             text NOT NULL,
    subject            text NOT NULL,
    claims             jsonb NOT NULL,
    created_at         timestamptz NOT NULL,
    deleted_at         timestamptz
);
CREATE INDEX oidc_trusts_by_account ON oidc_trusts (service_account_id, id);
ALTER TABLE oidc_trusts ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON oidc_trusts USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE ON oidc_trusts TO allot_app;

-- An org's own roles. Whatever holds or offers one names it.
CREATE TABLE roles (
    id          text PRIMARY KEY,
    org_id      text NOT NULL REFERENCES orgs,
    name        text NOT NULL,
    description text NOT NULL,
    permissions text[] NOT NULL,
    UNIQUE (org_id, name)
);
ALTER TABLE roles ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON roles USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE, DELETE ON roles TO allot_app;

CREATE TABLE memberships (
    id         text PRIMARY KEY,
    org_id     text NOT NULL REFERENCES orgs,
    user_id    text NOT NULL REFERENCES users,
    role       text NOT NULL,
    -- The org was made for this user when they signed up.
    personal   boolean NOT NULL DEFAULT false,
    created_at timestamptz NOT NULL,
    UNIQUE (org_id, user_id)
);
CREATE INDEX memberships_by_user ON memberships (user_id);
ALTER TABLE memberships ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON memberships USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE, DELETE ON memberships TO allot_app;

-- A role on offer to whoever has a secret: an invitation, which is for one email
-- and one use, or a passcode.
CREATE TABLE offers (
    id         text PRIMARY KEY,
    org_id     text NOT NULL REFERENCES orgs,
    digest     bytea NOT NULL UNIQUE,
    role       text NOT NULL,
    -- Empty on a passcode.
    email      text NOT NULL,
    max_uses   integer,
    uses       integer NOT NULL CHECK (uses <= max_uses),
    created_by text NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX offers_by_org ON offers (org_id, id);
ALTER TABLE offers ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON offers USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE, DELETE ON offers TO allot_app;

CREATE TABLE join_requests (
    id         text PRIMARY KEY,
    org_id     text NOT NULL REFERENCES orgs,
    user_id    text NOT NULL REFERENCES users,
    role       text NOT NULL,
    message    text NOT NULL,
    created_at timestamptz NOT NULL,
    UNIQUE (org_id, user_id)
);
ALTER TABLE join_requests ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON join_requests USING (in_scope(org_id));
GRANT SELECT, INSERT, DELETE ON join_requests TO allot_app;
