data "allot_memberships" "lise" {
  email      = allot_user.lise.email
  depends_on = [allot_membership.lise]
}

output "lise_orgs" {
  value = data.allot_memberships.lise.memberships[*].org_id
}
