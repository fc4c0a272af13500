-- name: Insert :exec
WITH entry AS (
    INSERT INTO audit_entries (id, org_id, actor_id, by_operator, action, target_id, denied, before, after, reason, correlation_id, created_at)
    VALUES (@id, @org_id, @actor_id, @by_operator, @action, @target_id, @denied, @before, @after, @reason, @correlation_id, @created_at)
    RETURNING id, org_id
)
INSERT INTO audit_personal (entry_id, org_id, address, user_agent, before, after)
SELECT entry.id, entry.org_id, @address, @user_agent, @personal_before, @personal_after FROM entry;

-- name: List :many
SELECT e.id, e.org_id, e.actor_id, e.by_operator, e.action, e.target_id, e.denied, e.reason, e.correlation_id, e.created_at,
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
ORDER BY e.id DESC LIMIT @page_limit;
