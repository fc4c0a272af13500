-- name: SaveModel :exec
INSERT INTO ai_models (
    id, name, api, upstream_model, base_url, sealed_key, key_version, key_set_at, fallback, module,
    input_price_minor, output_price_minor, cached_price_minor, cache_write_price_minor, per_tokens,
    timeout_seconds, max_output_tokens, context_tokens, own_keys, created_at
) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20)
ON CONFLICT (id) DO UPDATE SET
    api = excluded.api, upstream_model = excluded.upstream_model, base_url = excluded.base_url,
    sealed_key = excluded.sealed_key, key_version = excluded.key_version, key_set_at = excluded.key_set_at,
    fallback = excluded.fallback, module = excluded.module,
    input_price_minor = excluded.input_price_minor, output_price_minor = excluded.output_price_minor,
    cached_price_minor = excluded.cached_price_minor, cache_write_price_minor = excluded.cache_write_price_minor,
    per_tokens = excluded.per_tokens, timeout_seconds = excluded.timeout_seconds,
    max_output_tokens = excluded.max_output_tokens, context_tokens = excluded.context_tokens, own_keys = excluded.own_keys;

-- name: GetModel :one
SELECT * FROM ai_models WHERE id = $1;

-- name: LockModel :one
SELECT * FROM ai_models WHERE id = $1 FOR UPDATE;

-- name: HoldModel :one
SELECT * FROM ai_models WHERE name = $1 FOR KEY SHARE;

-- name: AllModels :many
SELECT * FROM ai_models;

-- name: ListModels :many
SELECT * FROM ai_models
WHERE id > @after_id AND (@name::text = '' OR name = @name) AND (@closed_too::boolean OR module IS NULL OR module = ANY (@modules::text[]))
ORDER BY id LIMIT @page_limit;

-- name: DeleteModel :exec
DELETE FROM ai_models WHERE id = $1;

-- name: SaveCredential :exec
INSERT INTO ai_credentials (id, org_id, model, base_url, sealed_key, key_version, key_set_at, given_for, created_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
ON CONFLICT (id) DO UPDATE SET
    base_url = excluded.base_url, sealed_key = excluded.sealed_key, key_version = excluded.key_version,
    key_set_at = excluded.key_set_at, given_for = excluded.given_for;

-- name: GetCredential :one
SELECT sqlc.embed(c), sqlc.embed(m) FROM ai_credentials c JOIN ai_models m ON m.name = c.model WHERE c.id = $1;

-- name: LockCredential :one
SELECT * FROM ai_credentials WHERE id = $1 FOR UPDATE;

-- name: CredentialsOfOrg :many
SELECT * FROM ai_credentials WHERE org_id = $1 ORDER BY id;

-- name: CredentialsForModel :many
SELECT * FROM ai_credentials WHERE model = $1 ORDER BY id;

-- name: ListCredentials :many
SELECT sqlc.embed(c), sqlc.embed(m) FROM ai_credentials c JOIN ai_models m ON m.name = c.model
WHERE c.id > @after_id AND (@org_id::text = '' OR c.org_id = @org_id) AND (@model::text = '' OR c.model = @model)
ORDER BY c.id LIMIT @page_limit;

-- name: DeleteCredential :exec
DELETE FROM ai_credentials WHERE id = $1;

-- name: ModelsUnderOlderKeys :many
SELECT * FROM ai_models WHERE position(@prefix::bytea IN sealed_key) <> 1 ORDER BY id FOR UPDATE;

-- name: CredentialsUnderOlderKeys :many
SELECT * FROM ai_credentials WHERE position(@prefix::bytea IN sealed_key) <> 1 ORDER BY id FOR UPDATE;
