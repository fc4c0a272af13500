-- name: Insert :exec
INSERT INTO outbox (id, sealed_message, created_at) VALUES (@id, @sealed_message, @created_at);

-- name: Get :one
SELECT * FROM outbox WHERE id = @id;

-- name: Delete :exec
DELETE FROM outbox WHERE id = @id;

-- name: DeleteOlder :execrows
DELETE FROM outbox WHERE created_at <= @cutoff;
