-- name: Insert :exec
WITH entry AS (
    INSERT INTO audit_entries (id, org_id, actor_id, impersonator_id, by_operator, action, target_id, denied, before, after, reason, correlation_id, created_at)
    VALUES (@id, @org_id, @actor_id, @impersonator_id, @by_operator, @action, @target_id, @denied, @before, @after, @reason, @correlation_id, @created_at)
    RETURNING id, org_id
)
INSERT INTO audit_personal (entry_id, org_id, address, user_agent, before, after)
SELECT entry.id, entry.org_id, @address, @user_agent, @personal_before, @personal_after FROM entry;

-- name: List :many
SELECT e.id, e.org_id, e.actor_id, e.impersonator_id, e.by_operator, e.action, e.target_id, e.denied, e.reason, e.correlation_id, e.created_at,
       p.address, p.user_agent,
       (e.before || coalesce(p.before, '{}'))::jsonb AS before,
       (e.after || coalesce(p.after, '{}'))::jsonb AS after
FROM audit_entries e LEFT JOIN audit_personal p ON p.entry_id = e.id
WHERE (@after_id::text = '' OR e.id < @after_id)
  AND (@org_id::text = '' OR e.org_id = @org_id)
  AND (@actor_id::text = '' OR e.actor_id = @actor_id)
  AND (@action::text = '' OR e.action = @action)
  AND (@target_id::text = '' OR e.target_id = @target_id)
  AND (@correlation_id::text = '' OR e.correlation_id = @correlation_id)
  AND (sqlc.narg(since)::timestamptz IS NULL OR e.created_at >= sqlc.narg(since))
  AND (sqlc.narg(until)::timestamptz IS NULL OR e.created_at < sqlc.narg(until))
  AND (sqlc.narg(denied)::bool IS NULL OR e.denied = sqlc.narg(denied))
ORDER BY e.id DESC LIMIT @page_limit;

-- name: Erase :exec
-- An email counts as a whole word, so that al@example.org leaves val@example.org alone.
WITH emails AS (
    SELECT unnest(@emails::text[]) AS email
    UNION
    -- The verified emails that the user had before.
    SELECT lower(fp.before->>'email') FROM audit_entries f JOIN audit_personal fp ON fp.entry_id = f.id
    WHERE f.target_id = @user_id::text AND f.before->>'email_verified' = 'true'
)
DELETE FROM audit_personal WHERE entry_id = ANY(ARRAY(
    SELECT e.id FROM audit_entries e
    WHERE e.actor_id = @user_id::text OR e.impersonator_id = @user_id::text OR e.target_id = @user_id::text OR e.person_id = @user_id::text
    UNION ALL
    SELECT p.entry_id FROM audit_personal p
    WHERE (p.before::text LIKE '%@%' OR p.after::text LIKE '%@%')
      AND regexp_split_to_array(lower(concat(p.before, p.after)), '[\s"\\<>(),;:]+') && ARRAY(SELECT email FROM emails)));
