# A strict cap: nothing past the limit is accepted.
resource "allot_quota_override" "pages" {
  org_id = allot_org.physics.id
  meter  = allot_meter.pages.code
  quota  = { limit = 500000, hard_percent = 100 }
}
