resource "allot_service_account" "ci" {
  org_id = allot_org.physics.id
  name   = "ci"
  role   = "developer"
}
