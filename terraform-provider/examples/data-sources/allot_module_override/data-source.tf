data "allot_module_override" "reports" {
  org_id = allot_org.physics.id
  module = allot_module_override.reports.module
}

output "reports_on" {
  value = data.allot_module_override.reports.enabled
}
