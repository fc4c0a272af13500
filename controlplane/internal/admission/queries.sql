-- name: Facts :one
-- What rules see of an org and an actor, without the allocation or membership that is being judged.
SELECT coalesce((SELECT lower(u.email) FROM users u WHERE u.id = @actor_id), '')::text AS actor_email,
       coalesce((SELECT p.modules FROM plans p WHERE p.id = @plan_id), '{}')::text[] AS modules,
       modules_of(@org_id, (SELECT p.modules FROM plans p WHERE p.id = @plan_id))::text[] AS org_modules,
       (SELECT count(*) FROM memberships m WHERE m.org_id = @org_id AND m.id <> @except_id) AS members,
       (SELECT count(*) FROM allocations own
        WHERE own.owner_id = @actor_id AND own.id <> @except_id AND own.state IN ('requested', 'provisioning', 'active')
          AND (own.queue_ticket IS NULL OR NOT @except_queued::bool)) AS user_allocations,
       count(*) AS org_allocations,
       coalesce(sum(a.gpu_count * a.node_count), 0)::bigint AS gpus,
       coalesce(sum(a.price_per_hour_minor * a.node_count), 0)::bigint AS burn_per_hour_minor
FROM allocations a WHERE a.org_id = @org_id AND a.id <> @except_id AND a.state IN ('requested', 'provisioning', 'active')
  AND (a.queue_ticket IS NULL OR NOT @except_queued::bool);

-- name: Person :one
SELECT lower(email)::text AS email, email_verified FROM users WHERE id = $1;

-- name: RulesInForce :many
SELECT id, version FROM rules WHERE scope_id IN ('', @plan_id, @org_id) AND deleted_at IS NULL ORDER BY id;

-- name: RuleVersion :one
SELECT v.*, r.scope FROM rule_versions v JOIN rules r ON r.id = v.rule_id WHERE v.rule_id = $1 AND v.version = $2;

-- name: Log :exec
INSERT INTO decisions (id, org_id, request_id, actor_id, action, allowed, role, platform_role, permission,
                       input, settings, rules, denials, warnings, weight, created_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16);

-- name: Sweep :exec
DELETE FROM decisions WHERE created_at < $1;

-- name: Erase :exec
-- A rule's sentence may quote anything that it saw, so a decision that holds something of a person's loses its input and its sentences.
UPDATE decisions SET input = NULL,
    denials = coalesce((SELECT jsonb_agg(d - 'message') FROM jsonb_array_elements(denials) d), '[]'),
    warnings = coalesce((SELECT jsonb_agg(w - 'message') FROM jsonb_array_elements(warnings) w), '[]')
WHERE @user_id::text IN (actor_id, input #>> '{request,user_id}')
   OR ARRAY[input #>> '{request,email}', nullif(lower(input #>> '{request,contact_email}'), ''),
            nullif(lower(input #>> '{previous,contact_email}'), '')] && (ARRAY[lower(@email::text)] || ARRAY(
       -- The verified emails that the user had before, which the audit log erases last.
       SELECT lower(p.before->>'email') FROM audit_entries e JOIN audit_personal p ON p.entry_id = e.id
       WHERE e.target_id = @user_id::text AND e.before->>'email_verified' = 'true'));
