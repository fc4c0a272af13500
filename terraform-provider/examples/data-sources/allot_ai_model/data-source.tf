data "allot_ai_model" "llama" {
  name = allot_ai_model.llama.name
}

output "llama_upstream" {
  value = data.allot_ai_model.llama.upstream_model
}
