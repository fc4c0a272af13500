-- name: Names :many
-- Each flag lets one kind be named. Row-level security keeps them to the call's org.
SELECT o.id, o.slug AS name FROM orgs o WHERE o.id = ANY(@ids::text[])
UNION ALL SELECT u.id, coalesce(nullif(u.name, ''), u.email) FROM users u
    WHERE u.id = ANY(@ids::text[]) AND u.deleted_at IS NULL
      AND (@users::bool OR @members::bool AND EXISTS (SELECT FROM memberships m WHERE m.user_id = u.id))
UNION ALL SELECT s.id, s.name FROM service_accounts s WHERE @members::bool AND s.id = ANY(@ids::text[])
UNION ALL SELECT p.id, p.name FROM projects p WHERE @projects::bool AND p.id = ANY(@ids::text[])
UNION ALL SELECT a.id, a.name FROM allocations a WHERE @allocations::bool AND a.id = ANY(@ids::text[])
UNION ALL SELECT l.id, l.code FROM plans l WHERE @plans::bool AND l.id = ANY(@ids::text[])
UNION ALL SELECT n.id, n.name FROM nodes n WHERE @nodes::bool AND n.id = ANY(@ids::text[]);
