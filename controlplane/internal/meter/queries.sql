-- name: Save :exec
INSERT INTO meters (id, code, display_name, unit, price_minor, per_units, built_in, created_at) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
ON CONFLICT (id) DO UPDATE SET display_name = excluded.display_name, unit = excluded.unit, price_minor = excluded.price_minor, per_units = excluded.per_units;

-- name: Get :one
SELECT * FROM meters WHERE id = $1;

-- name: Lock :one
SELECT * FROM meters WHERE id = $1 FOR UPDATE;

-- name: HolderOfCode :one
SELECT id FROM meters WHERE code = $1;

-- name: All :many
SELECT * FROM meters;

-- name: List :many
SELECT * FROM meters WHERE id > @after_id AND (@code::text = '' OR code = @code) ORDER BY id LIMIT @page_limit;

-- name: Delete :exec
DELETE FROM meters WHERE id = $1;
