-- name: NodeTroubles :many
-- A row for each node that is offline or draining. An allocation's nearest deadline comes first.
SELECT p.allocation_id, n.offline_since, n.draining_since, n.drain_deadline, n.drain_reason, r.paused_at, r.resumed_at
FROM allocation_nodes p JOIN nodes n ON n.id = p.node_id LEFT JOIN rentals r ON r.allocation_id = p.allocation_id
WHERE p.allocation_id = ANY(@allocation_ids::text[]) AND (n.offline_since IS NOT NULL OR n.draining_since IS NOT NULL)
ORDER BY n.drain_deadline, n.draining_since;
