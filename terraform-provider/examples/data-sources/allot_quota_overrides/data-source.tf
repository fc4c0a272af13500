data "allot_quota_overrides" "pages" {
  meter = allot_quota_override.pages.meter
}

output "page_limits" {
  value = { for o in data.allot_quota_overrides.pages.quota_overrides : o.org_id => o.quota.limit }
}
