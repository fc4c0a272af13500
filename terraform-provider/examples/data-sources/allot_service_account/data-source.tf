data "allot_service_account" "ci" {
  org_id = allot_org.physics.id
  name   = allot_service_account.ci.name
}

output "ci_role" {
  value = data.allot_service_account.ci.role
}
