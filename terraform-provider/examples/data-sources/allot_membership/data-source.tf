data "allot_membership" "lise" {
  org_id  = allot_org.physics.id
  user_id = allot_membership.lise.user_id
}

output "lise_role" {
  value = data.allot_membership.lise.role
}
