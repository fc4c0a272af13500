-- +goose Up

-- Rules are the operators', and every org's admission reads them, so they have no row-level security.
-- A rule is marked deleted and kept, as decisions name its versions.
CREATE TABLE rules (
    id         text PRIMARY KEY,
    scope      text NOT NULL CHECK (scope IN ('global', 'plan', 'org')),
    scope_id   text NOT NULL CHECK ((scope_id = '') = (scope = 'global')),
    -- Those of the version in force.
    name       text NOT NULL,
    version    integer NOT NULL,
    deleted_at timestamptz
);
CREATE UNIQUE INDEX rules_name ON rules (scope_id, name) WHERE deleted_at IS NULL;
GRANT SELECT, INSERT, UPDATE ON rules TO allot_app;

CREATE TABLE rule_versions (
    rule_id    text NOT NULL REFERENCES rules,
    version    integer NOT NULL,
    name       text NOT NULL,
    rego       text NOT NULL,
    mode       text NOT NULL CHECK (mode IN ('enforce', 'warn')),
    created_by text NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (rule_id, version)
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON rule_versions
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
GRANT SELECT, INSERT ON rule_versions TO allot_app;

CREATE TABLE decisions (
    id            text PRIMARY KEY,
    org_id        text,
    request_id    text NOT NULL,
    actor_id      text NOT NULL,
    action        text NOT NULL,
    allowed       boolean NOT NULL,
    role          text NOT NULL,
    platform_role text NOT NULL,
    permission    text NOT NULL,
    -- What the rules saw, without the keys. NULL for a role's refusal, and after an erasure.
    input         jsonb,
    -- [{"key", "value", "scope", "scope_id"}]: the keys that were not at their defaults.
    settings      jsonb NOT NULL,
    -- [{"id", "version"}]
    rules         jsonb NOT NULL,
    -- [{"reason", "rule", "message", "metadata"}]
    denials       jsonb NOT NULL,
    warnings      jsonb NOT NULL,
    -- How many decisions a sampled one stands for.
    weight        integer NOT NULL,
    created_at    timestamptz NOT NULL
);
CREATE INDEX decisions_by_org ON decisions (org_id, id);
CREATE INDEX decisions_by_request ON decisions (request_id);
CREATE INDEX decisions_denied_by_actor ON decisions (actor_id, id) WHERE NOT allowed;
CREATE INDEX decisions_by_age ON decisions (created_at);
ALTER TABLE decisions ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON decisions USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE (input, denials, warnings), DELETE ON decisions TO allot_app;
