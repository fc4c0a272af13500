data "allot_quota_override" "pages" {
  org_id = allot_org.physics.id
  meter  = allot_quota_override.pages.meter
}

output "page_limit" {
  value = data.allot_quota_override.pages.quota.limit
}
