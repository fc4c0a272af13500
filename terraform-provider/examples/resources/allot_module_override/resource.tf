resource "allot_module_override" "reports" {
  org_id = allot_org.physics.id
  module = "reports"
}
