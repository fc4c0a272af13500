data "allot_usage" "pages" {
  org_id = allot_org.physics.id
  meter  = allot_quota_override.pages.meter
}

output "pages_used" {
  value = "${data.allot_usage.pages.used} of ${data.allot_usage.pages.limit}"
}
