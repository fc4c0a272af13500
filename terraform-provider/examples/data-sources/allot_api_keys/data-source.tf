data "allot_api_keys" "ci" {
  service_account_id = allot_service_account.ci.id
}

output "keys_without_expiry" {
  value = [for key in data.allot_api_keys.ci.api_keys : key.prefix if key.expires_at == ""]
}
