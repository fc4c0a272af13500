data "allot_sku" "h100" {
  code = allot_sku.h100.code
}

output "h100_price" {
  value = data.allot_sku.h100.price_per_hour_minor
}
