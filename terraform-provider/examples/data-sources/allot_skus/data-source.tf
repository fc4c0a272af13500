data "allot_skus" "campus" {
  region = "campus"
}

output "free_skus" {
  value = [for sku in data.allot_skus.campus.skus : sku.code if sku.availability[0].free_nodes > 0]
}
