data "allot_allocations" "stuck" {
  org_id = allot_org.physics.id
  states = ["release_failed"]
}

output "stuck_allocations" {
  value = data.allot_allocations.stuck.allocations[*].id
}
