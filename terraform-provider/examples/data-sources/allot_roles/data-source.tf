data "allot_roles" "physics" {
  org_id = allot_role.auditor.org_id
}

output "physics_roles" {
  value = data.allot_roles.physics.roles[*].name
}
