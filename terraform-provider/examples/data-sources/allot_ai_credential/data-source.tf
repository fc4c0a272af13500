data "allot_ai_credential" "gpt" {
  org_id = allot_org.physics.id
  model  = allot_ai_credential.gpt.model
}

output "physics_has_a_key" {
  value = data.allot_ai_credential.gpt.has_api_key
}
