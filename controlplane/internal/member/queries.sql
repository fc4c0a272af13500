-- name: Save :exec
INSERT INTO memberships (id, org_id, user_id, role, personal, created_at) VALUES ($1, $2, $3, $4, $5, $6)
ON CONFLICT (id) DO UPDATE SET role = excluded.role;

-- name: Delete :exec
DELETE FROM memberships WHERE id = $1;

-- name: Get :one
SELECT sqlc.embed(m), u.email, u.name FROM memberships m JOIN users u ON u.id = m.user_id WHERE m.id = $1;

-- name: Find :one
SELECT * FROM memberships WHERE org_id = $1 AND user_id = $2;

-- name: OfUser :many
SELECT * FROM memberships WHERE user_id = $1 ORDER BY org_id;

-- name: List :many
SELECT sqlc.embed(m), u.email, u.name FROM memberships m JOIN users u ON u.id = m.user_id
WHERE m.id > @after_id
  AND (@org_id::text = '' OR m.org_id = @org_id)
  AND (@user_id::text = '' OR m.user_id = @user_id)
  AND (@email::text = '' OR lower(u.email) = lower(@email) AND u.email <> '')
ORDER BY m.id LIMIT @page_limit;

-- name: Headcount :one
SELECT (SELECT count(*) FROM memberships m WHERE m.org_id = o.id) AS members,
       (SELECT count(*) FROM memberships m WHERE m.org_id = o.id AND m.role = 'owner') AS owners,
       p.max_users
FROM orgs o LEFT JOIN plans p ON p.id = coalesce(o.subscribed_plan_id, o.plan_id) WHERE o.id = $1;

-- name: OwnersEmails :many
SELECT u.email FROM memberships m JOIN users u ON u.id = m.user_id WHERE m.org_id = $1 AND m.role = 'owner' AND u.email_verified;

-- name: SaveOffer :exec
INSERT INTO offers (id, org_id, digest, role, email, max_uses, uses, created_by, expires_at) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
ON CONFLICT (id) DO UPDATE SET uses = excluded.uses;

-- name: GetOffer :one
SELECT * FROM offers WHERE id = $1;

-- name: OfferByDigest :one
SELECT * FROM offers WHERE digest = @digest AND expires_at > @now;

-- name: ListOffers :many
SELECT * FROM offers WHERE org_id = @org_id AND id > @after_id AND (email <> '') = @invitations::bool AND expires_at > @now
ORDER BY id LIMIT @page_limit;

-- name: DeleteOffer :exec
DELETE FROM offers WHERE id = $1;

-- name: DeleteOffersTo :many
DELETE FROM offers WHERE lower(email) = lower(@email) AND email <> '' AND (@org_id::text = '' OR org_id = @org_id) RETURNING *;

-- name: DeleteOffersBy :many
DELETE FROM offers WHERE org_id = $1 AND created_by = $2 RETURNING *;

-- name: SweepOffers :exec
DELETE FROM offers WHERE expires_at <= $1;

-- name: InsertRequest :exec
INSERT INTO join_requests (id, org_id, user_id, role, message, created_at) VALUES ($1, $2, $3, $4, $5, $6);

-- name: GetRequest :one
SELECT sqlc.embed(j), u.email, u.email_verified, u.name FROM join_requests j JOIN users u ON u.id = j.user_id WHERE j.id = $1;

-- name: ListRequests :many
SELECT sqlc.embed(j), u.email, u.email_verified, u.name FROM join_requests j JOIN users u ON u.id = j.user_id
WHERE j.id > @after_id AND (@org_id::text = '' OR j.org_id = @org_id) ORDER BY j.id LIMIT @page_limit;

-- name: ListOwnRequests :many
SELECT sqlc.embed(j), u.email, u.email_verified, u.name, o.slug
FROM join_requests j JOIN users u ON u.id = j.user_id JOIN orgs o ON o.id = j.org_id
WHERE j.user_id = @user_id AND j.id > @after_id ORDER BY j.id LIMIT @page_limit;

-- name: DeleteRequests :exec
DELETE FROM join_requests WHERE user_id = @user_id AND (@org_id::text = '' OR org_id = @org_id);
