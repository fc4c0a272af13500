data "allot_ai_models" "open_to_physics" {
  org_id = allot_org.physics.id
}

output "output_prices" {
  value = { for model in data.allot_ai_models.open_to_physics.ai_models : model.name => model.output_price_minor }
}
