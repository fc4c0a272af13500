resource "allot_membership" "lise" {
  org_id  = allot_org.physics.id
  user_id = allot_user.lise.id
  role    = "owner" # or one of the org's own, such as allot_role.auditor.name
}
