data "allot_module_overrides" "reports" {
  module = allot_module_override.reports.module
}

output "orgs_given_reports" {
  value = [for o in data.allot_module_overrides.reports.module_overrides : o.org_id if o.enabled]
}
