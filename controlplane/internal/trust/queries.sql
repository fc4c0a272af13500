-- name: Save :exec
INSERT INTO oidc_trusts (id, org_id, service_account_id, issuer, subject, claims, created_at, deleted_at) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
ON CONFLICT (id) DO UPDATE SET issuer = excluded.issuer, subject = excluded.subject, claims = excluded.claims, deleted_at = excluded.deleted_at;

-- name: Get :one
SELECT * FROM oidc_trusts WHERE id = $1 AND deleted_at IS NULL;

-- name: OrgOf :one
SELECT org_id FROM oidc_trusts WHERE id = $1;

-- name: List :many
SELECT * FROM oidc_trusts WHERE service_account_id = @account_id AND id > @after_id AND deleted_at IS NULL ORDER BY id LIMIT @page_limit;

-- name: OfAccount :many
SELECT * FROM oidc_trusts WHERE service_account_id = $1 AND deleted_at IS NULL ORDER BY id;
