resource "allot_policy_key" "runway" {
  key    = "allocation.min_runway_hours"
  value  = "4"
  reason = "Most jobs here are short."
}

# One org, from a date on.
resource "allot_policy_key" "physics_gpus" {
  key          = "allocation.max_gpus_per_org"
  value        = "64"
  scope        = "org"
  scope_id     = allot_org.physics.id
  effective_at = "2030-09-01T00:00:00Z"
}
