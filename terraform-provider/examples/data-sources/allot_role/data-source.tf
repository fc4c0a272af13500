data "allot_role" "auditor" {
  org_id = allot_org.physics.id
  name   = allot_role.auditor.name
}

output "auditor_permissions" {
  value = data.allot_role.auditor.permissions
}
