-- name: Insert :exec
INSERT INTO notifications (id, org_id, to_org, to_operators, type, subject, body, created_at) VALUES ($1, $2, $3, $4, $5, $6, $7, $8);

-- name: List :many
-- An org's inbox, or with no org the operators'.
SELECT sqlc.embed(n), (n.id <= mark.id)::bool AS read
FROM notifications n, (
    SELECT coalesce(max(m.up_to_id), '') AS id FROM notification_marks m WHERE m.reader_id = @reader_id AND coalesce(m.org_id, '') = @org_id::text
) mark
WHERE (@org_id = '' AND n.to_operators OR n.org_id = @org_id AND n.to_org)
  AND (@after_id::text = '' OR n.id < @after_id) AND (NOT @unread::bool OR n.id > mark.id)
ORDER BY n.id DESC LIMIT @page_limit;

-- name: CountUnread :one
SELECT count(*)::int FROM (
    SELECT 1 FROM notifications n
    WHERE (@org_id::text = '' AND n.to_operators OR n.org_id = @org_id AND n.to_org) AND n.id > (
        SELECT coalesce(max(m.up_to_id), '') FROM notification_marks m WHERE m.reader_id = @reader_id AND coalesce(m.org_id, '') = @org_id)
    LIMIT @most) unread;

-- name: Mark :execrows
INSERT INTO notification_marks (reader_id, org_id, up_to_id)
SELECT @reader_id, nullif(@org_id::text, ''), n.id FROM notifications n
WHERE n.id = @up_to_id AND (@org_id = '' AND n.to_operators OR n.org_id = @org_id AND n.to_org)
ON CONFLICT ON CONSTRAINT notification_marks_inbox DO UPDATE SET up_to_id = greatest(notification_marks.up_to_id, excluded.up_to_id);

-- name: Sweep :exec
DELETE FROM notifications n USING org_retention r
WHERE r.org_id = n.org_id AND (@org_id::text = '' OR n.org_id = @org_id)
  AND n.created_at < sqlc.arg(now)::timestamptz - interval '24 hours' * least(r.days, sqlc.arg(days)::int);

-- name: Recipients :many
-- In the org: those who see to its money, and if it is about their machines those who have one. And the operators who see to money.
SELECT u.id, u.email, true AS in_org FROM users u JOIN memberships m ON m.user_id = u.id
WHERE @to_org::bool AND m.org_id = @org_id AND u.email_verified AND u.email <> '' AND (
    m.role IN ('owner', 'billing')
    OR EXISTS (SELECT FROM roles r WHERE r.org_id = m.org_id AND r.name = m.role AND 'payment.create' = ANY(r.permissions))
    OR @to_renters::bool AND EXISTS (
        SELECT FROM allocations a WHERE a.org_id = m.org_id AND a.owner_id = u.id AND a.state IN ('requested', 'provisioning', 'active')
          AND (a.id = @target_id OR NOT starts_with(@target_id, 'alloc_'))))
UNION ALL
SELECT u.id, u.email, false FROM users u
WHERE @to_operators::bool AND u.platform_role <> '' AND u.platform_role IN ('admin', 'billing_operator') AND u.email_verified AND u.email <> '';
