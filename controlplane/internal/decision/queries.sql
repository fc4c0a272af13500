-- name: Get :one
SELECT * FROM decisions WHERE id = $1;

-- name: Own :one
-- A request can have several decisions, of which a denial is the last.
SELECT * FROM decisions
WHERE actor_id = @actor_id AND (request_id = @request_id OR @request_id = '' AND NOT allowed) ORDER BY id DESC LIMIT 1;

-- name: List :many
SELECT * FROM decisions
WHERE (@after_id::text = '' OR id < @after_id) AND (@org_id::text = '' OR org_id = @org_id)
  AND (@request_id::text = '' OR request_id = @request_id) AND (@action::text = '' OR action = @action)
  AND (sqlc.narg(allowed)::bool IS NULL OR allowed = sqlc.narg(allowed))
ORDER BY id DESC LIMIT @page_limit;

-- name: InScope :many
-- The decisions that can be judged again, of one plan, org or actor if any is given.
-- Those that asked a given rule count too, as it may be moving out of their scope.
SELECT * FROM decisions
WHERE input IS NOT NULL AND (@after_id::text = '' OR id < @after_id) AND created_at >= @since
  AND ((@org_id::text = '' OR org_id = @org_id) AND (@actor_id::text = '' OR actor_id = @actor_id)
       AND (@plan_id::text = '' OR input #>> '{plan,id}' = @plan_id)
       OR @rule_id::text <> '' AND rules @> jsonb_build_array(jsonb_build_object('id', @rule_id::text)))
ORDER BY id DESC LIMIT @page_limit;

-- name: CountInScope :one
SELECT count(*) FROM decisions
WHERE input IS NOT NULL AND created_at >= @since
  AND ((@org_id::text = '' OR org_id = @org_id) AND (@actor_id::text = '' OR actor_id = @actor_id)
       AND (@plan_id::text = '' OR input #>> '{plan,id}' = @plan_id)
       OR @rule_id::text <> '' AND rules @> jsonb_build_array(jsonb_build_object('id', @rule_id::text)));
