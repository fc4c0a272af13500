-- name: Insert :exec
INSERT INTO outbox (id, sealed_message, created_at) VALUES (@id, @sealed_message, @created_at);

-- name: Get :one
SELECT * FROM outbox WHERE id = @id;

-- name: Delete :execrows
DELETE FROM outbox WHERE id = @id;
