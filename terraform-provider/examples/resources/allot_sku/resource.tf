resource "allot_sku" "h100" {
  code                 = "h100-8x"
  gpu_model            = "NVIDIA H100 80GB"
  gpu_count            = 8
  price_per_hour_minor = 2392 # $23.92
}
