-- name: LockTotals :one
INSERT INTO storage_totals (org_id) VALUES ($1)
ON CONFLICT (org_id) DO UPDATE SET files = storage_totals.files RETURNING *;

-- name: GetTotals :one
SELECT * FROM storage_totals WHERE org_id = $1;

-- name: SaveTotals :exec
UPDATE storage_totals SET used_bytes = $2, files = $3 WHERE org_id = $1;

-- name: Get :one
SELECT * FROM storage_files WHERE org_id = $1 AND owner_id = $2 AND parent = $3 AND name = $4;

-- name: List :many
SELECT * FROM storage_files
WHERE org_id = @org_id AND owner_id = @owner_id AND parent = @parent AND name > @after_name
ORDER BY name LIMIT @page_limit;

-- name: Save :exec
INSERT INTO storage_files (id, org_id, owner_id, parent, name, blob_key, size_bytes, sha256, modified_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
ON CONFLICT (id) DO UPDATE SET parent = excluded.parent, name = excluded.name, blob_key = excluded.blob_key,
    size_bytes = excluded.size_bytes, sha256 = excluded.sha256, modified_at = excluded.modified_at;

-- name: Delete :exec
DELETE FROM storage_files WHERE id = $1;

-- name: LongestBelow :one
-- The length of the longest path in a subtree, or 0 if it is empty.
SELECT coalesce(max(octet_length(parent) + octet_length(name)), 0)::int FROM storage_files
WHERE org_id = @org_id AND owner_id = @owner_id AND parent >= @prefix AND parent < @past;

-- name: MoveBelow :exec
UPDATE storage_files SET parent = sqlc.arg(new_prefix)::text || substr(parent, length(sqlc.arg(prefix)::text) + 1)
WHERE org_id = @org_id AND owner_id = @owner_id AND parent >= @prefix AND parent < @past;

-- name: TrashBelow :one
WITH gone AS (
    DELETE FROM storage_files f WHERE f.org_id = @org_id AND f.owner_id = @owner_id AND f.parent >= @prefix AND f.parent < @past
    RETURNING f.org_id, f.blob_key, f.size_bytes
), trashed AS (
    INSERT INTO storage_trash (org_id, blob_key, unfinished, due_at)
    SELECT org_id, blob_key, false, @due_at::timestamptz FROM gone WHERE blob_key <> ''
)
SELECT count(*) AS files, coalesce(sum(size_bytes), 0)::bigint AS size_bytes FROM gone;

-- name: TrashNamespaces :one
-- One owner's, or with none all of the org's, with their uploads.
WITH gone AS (
    DELETE FROM storage_files f WHERE f.org_id = @org_id AND (@owner_id::text = '' OR f.owner_id = @owner_id)
    RETURNING f.org_id, f.blob_key, f.size_bytes
), ended AS (
    DELETE FROM storage_uploads u WHERE u.org_id = @org_id AND (@owner_id::text = '' OR u.owner_id = @owner_id)
    RETURNING u.org_id, u.blob_key
), trashed AS (
    INSERT INTO storage_trash (org_id, blob_key, unfinished, due_at)
    SELECT org_id, blob_key, false, @now::timestamptz FROM gone WHERE blob_key <> ''
    UNION ALL SELECT org_id, blob_key, true, @now::timestamptz FROM ended
)
SELECT count(*) AS files, coalesce(sum(size_bytes), 0)::bigint AS size_bytes FROM gone;

-- name: OrgsOfOwner :many
SELECT f.org_id FROM storage_files f WHERE f.owner_id = @owner_id
UNION SELECT u.org_id FROM storage_uploads u WHERE u.owner_id = @owner_id
ORDER BY 1;

-- name: IsMember :one
SELECT EXISTS (SELECT FROM memberships WHERE org_id = $1 AND user_id = $2);

-- name: OtherUploads :one
SELECT count(*) AS uploads, coalesce(sum(reserved_bytes), 0)::bigint AS reserved_bytes FROM storage_uploads
WHERE org_id = @org_id AND blob_key <> @blob_key AND lease_until > @now;

-- name: BeginUpload :exec
INSERT INTO storage_uploads (blob_key, org_id, owner_id, reserved_bytes, lease_until) VALUES ($1, $2, $3, $4, $5);

-- name: RenewUpload :execrows
UPDATE storage_uploads SET lease_until = @lease_until, reserved_bytes = greatest(reserved_bytes, @reserved_bytes::bigint)
WHERE blob_key = @blob_key AND lease_until > @now;

-- name: EndUpload :one
DELETE FROM storage_uploads WHERE blob_key = $1 RETURNING *;

-- name: TrashLapsed :exec
WITH lapsed AS (DELETE FROM storage_uploads u WHERE u.org_id = @org_id AND u.lease_until <= @now RETURNING u.org_id, u.blob_key, u.lease_until)
INSERT INTO storage_trash (org_id, blob_key, unfinished, due_at) SELECT org_id, blob_key, true, lease_until FROM lapsed;

-- name: Trash :exec
INSERT INTO storage_trash (org_id, blob_key, unfinished, due_at) VALUES ($1, $2, $3, $4);

-- name: DueTrash :many
SELECT * FROM storage_trash WHERE org_id = @org_id AND due_at <= @now ORDER BY due_at LIMIT @batch;

-- name: ForgetTrash :exec
DELETE FROM storage_trash WHERE id = ANY(@ids::bigint[]);

-- name: NextDue :one
(SELECT t.due_at FROM storage_trash t WHERE t.org_id = @org_id ORDER BY t.due_at LIMIT 1)
UNION ALL SELECT u.lease_until FROM storage_uploads u WHERE u.org_id = @org_id
ORDER BY 1 LIMIT 1;
