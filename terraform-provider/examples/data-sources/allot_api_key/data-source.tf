data "allot_api_key" "ci" {
  service_account_id = allot_service_account.ci.id
  name               = allot_api_key.ci.name
}

output "ci_key_expiry" {
  value = data.allot_api_key.ci.expires_at
}
