data "allot_ai_credentials" "gpt" {
  model = allot_ai_credential.gpt.model
}

output "unused_credentials" {
  value = { for c in data.allot_ai_credentials.gpt.ai_credentials : c.org_id => c.unused_reason if c.unused_reason != "" }
}
