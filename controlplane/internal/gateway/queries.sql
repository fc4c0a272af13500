-- name: Open :execrows
-- Opens no call unless the org has used at most max_used, and has min_balance_minor.
INSERT INTO ai_open_calls (id, org_id, if_lost, lease_until)
SELECT unnest(@ids::text[]), @org_id::text, json_array_elements(@if_lost::json), clock_timestamp() + sqlc.arg(lease_seconds)::int * interval '1 second'
WHERE coalesce((SELECT t.used FROM usage_totals t WHERE t.org_id = @org_id AND t.meter = 'ai_tokens' ORDER BY t.period_start DESC LIMIT 1), 0) <= @max_used::bigint
  AND (SELECT a.balance_minor FROM ledger_accounts a WHERE a.org_id = @org_id) >= @min_balance_minor::bigint;

-- name: Renew :exec
-- A row that is locked is being closed.
WITH free AS (SELECT f.id FROM ai_open_calls f WHERE f.id = ANY(@ids::text[]) FOR UPDATE SKIP LOCKED)
UPDATE ai_open_calls o SET lease_until = clock_timestamp() + sqlc.arg(lease_seconds)::int * interval '1 second', if_lost = news.if_lost
FROM (SELECT unnest(@ids::text[]) AS id, json_array_elements(@if_lost::json) AS if_lost) news, free WHERE o.id = news.id AND o.id = free.id;

-- name: Lapsed :many
SELECT if_lost FROM ai_open_calls WHERE lease_until < now() LIMIT @at_most;

-- name: Close :exec
DELETE FROM ai_open_calls WHERE id = ANY(@ids::text[]);

-- name: Record :many
-- Returns the calls that had no record yet.
WITH added AS (
    INSERT INTO ai_calls SELECT (json_populate_recordset(NULL::ai_calls, @calls::json)).* ON CONFLICT DO NOTHING RETURNING *
), summed AS (
    INSERT INTO ai_hours AS h
    SELECT a.org_id, date_bin('1 hour', a.started_at, 'epoch'), a.model, a.feature, a.user_id,
           count(*), count(*) FILTER (WHERE a.outcome = 'failed'), count(*) FILTER (WHERE a.estimated),
           sum(a.input_tokens), sum(a.output_tokens), sum(a.cached_tokens), sum(a.cache_written_tokens), sum(a.cost_micro_minor)
    FROM added a GROUP BY 1, 2, 3, 4, 5
    ON CONFLICT (org_id, hour, model, feature, user_id) DO UPDATE SET
        calls = h.calls + excluded.calls, failed_calls = h.failed_calls + excluded.failed_calls, estimated_calls = h.estimated_calls + excluded.estimated_calls,
        input_tokens = h.input_tokens + excluded.input_tokens, output_tokens = h.output_tokens + excluded.output_tokens,
        cached_tokens = h.cached_tokens + excluded.cached_tokens, cache_written_tokens = h.cache_written_tokens + excluded.cache_written_tokens,
        cost_micro_minor = h.cost_micro_minor + excluded.cost_micro_minor
)
SELECT added.id FROM added;

-- name: Calls :many
SELECT * FROM ai_calls
WHERE started_at >= @since AND started_at <= @before_time AND (started_at, id) < (@before_time::timestamptz, @before_id::text)
  AND (@org_id::text = '' OR org_id = @org_id) AND (@model::text = '' OR model = @model)
  AND (@feature::text = '' OR feature = @feature) AND (@user_id::text = '' OR user_id = @user_id)
ORDER BY started_at DESC, id DESC LIMIT @page_limit;

-- name: Sums :many
WITH grouped AS (
    SELECT (CASE WHEN @unit::text = '' THEN 'epoch' ELSE date_trunc(@unit, h.hour, 'UTC') END)::timestamptz AS start,
           (CASE WHEN @by_org::bool THEN h.org_id ELSE '' END)::text AS org_id,
           (CASE WHEN @by_model::bool THEN h.model ELSE '' END)::text AS model,
           (CASE WHEN @by_feature::bool THEN h.feature ELSE '' END)::text AS feature,
           (CASE WHEN @by_user::bool THEN h.user_id ELSE '' END)::text AS user_id,
           sum(h.calls)::bigint AS calls, sum(h.failed_calls)::bigint AS failed_calls, sum(h.estimated_calls)::bigint AS estimated_calls,
           sum(h.input_tokens)::bigint AS input_tokens, sum(h.output_tokens)::bigint AS output_tokens,
           sum(h.cached_tokens)::bigint AS cached_tokens, sum(h.cache_written_tokens)::bigint AS cache_written_tokens,
           least(sum(h.cost_micro_minor), 9223372036854775807)::bigint AS cost_micro_minor
    FROM ai_hours h
    WHERE h.hour >= @since AND h.hour >= @after_start AND h.hour < @until
      AND (@org_id::text = '' OR h.org_id = @org_id) AND (@model::text = '' OR h.model = @model)
      AND (@feature::text = '' OR h.feature = @feature) AND (@user_id::text = '' OR h.user_id = @user_id)
    GROUP BY 1, 2, 3, 4, 5
)
SELECT g.*, coalesce((SELECT o.slug FROM orgs o WHERE o.id = g.org_id COLLATE "default"), '')::text AS org_slug FROM grouped g
WHERE (g.start, g.org_id, g.model, g.feature, g.user_id) > (@after_start::timestamptz, @after_org::text, @after_model::text, @after_feature::text, @after_user::text)
ORDER BY 1, 2, 3, 4, 5 LIMIT @page_limit;

-- name: Prune :execrows
DELETE FROM ai_calls d USING (
    SELECT old.started_at, old.id FROM org_retention r, LATERAL (
        SELECT c.started_at, c.id FROM ai_calls c
        WHERE c.org_id = r.org_id AND c.started_at < sqlc.arg(now)::timestamptz - r.days * interval '24 hours' LIMIT @at_most) old
    WHERE r.days IS NOT NULL LIMIT @at_most) spent
WHERE d.started_at = spent.started_at AND d.id = spent.id;
