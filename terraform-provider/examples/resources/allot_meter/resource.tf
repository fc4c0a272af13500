# $1.50 for a thousand pages.
resource "allot_meter" "pages" {
  code         = "pages"
  display_name = "Scanned pages"
  unit         = "pages"
  price_minor  = 150
  per_units    = 1000
}
