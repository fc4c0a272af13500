data "allot_meters" "all" {
  depends_on = [allot_meter.pages]
}

output "priced_meters" {
  value = [for meter in data.allot_meters.all.meters : meter.code if meter.price_minor > 0]
}
