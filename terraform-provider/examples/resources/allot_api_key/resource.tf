resource "allot_api_key" "ci" {
  service_account_id = allot_service_account.ci.id
  name               = "pipeline"
  expires_at         = "2099-01-01T00:00:00Z"
}

output "ci_token" {
  value     = allot_api_key.ci.token
  sensitive = true
}
