-- +goose Up

CREATE TABLE ai_models (
    id                      text PRIMARY KEY,
    name                    text NOT NULL UNIQUE,
    api                     text NOT NULL CHECK (api IN ('openai', 'anthropic')),
    upstream_model          text NOT NULL,
    -- Empty for the vendor's own.
    base_url                text NOT NULL,
    sealed_key              bytea,
    key_version             bigint,
    key_set_at              timestamptz,
    fallback                text REFERENCES ai_models (name) CHECK (fallback <> name),
    module                  text,
    input_price_minor       bigint NOT NULL CHECK (input_price_minor >= 0),
    output_price_minor      bigint NOT NULL CHECK (output_price_minor >= 0),
    cached_price_minor      bigint CHECK (cached_price_minor >= 0),
    cache_write_price_minor bigint CHECK (cache_write_price_minor >= 0),
    per_tokens              bigint NOT NULL CHECK (per_tokens > 0),
    timeout_seconds         integer CHECK (timeout_seconds > 0),
    max_output_tokens       bigint CHECK (max_output_tokens > 0),
    context_tokens          bigint CHECK (context_tokens > 0),
    own_keys                boolean,
    created_at              timestamptz NOT NULL
);
GRANT SELECT, INSERT, UPDATE, DELETE ON ai_models TO allot_app;

CREATE TABLE ai_credentials (
    id          text PRIMARY KEY,
    org_id      text NOT NULL REFERENCES orgs,
    model       text NOT NULL REFERENCES ai_models (name),
    -- Empty for the model's.
    base_url    text NOT NULL,
    sealed_key  bytea,
    key_version bigint,
    key_set_at  timestamptz,
    -- The model's upstream when the key was given. With no base_url, the key goes there or nowhere.
    given_for   text NOT NULL,
    created_at  timestamptz NOT NULL,
    UNIQUE (org_id, model)
);
CREATE INDEX ai_credentials_by_model ON ai_credentials (model);
ALTER TABLE ai_credentials ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY tenant ON ai_credentials USING (in_scope(org_id));
GRANT SELECT, INSERT, UPDATE, DELETE ON ai_credentials TO allot_app;
