data "allot_service_accounts" "owners" {
  org_id = allot_org.physics.id
}

output "owner_accounts" {
  value = [for account in data.allot_service_accounts.owners.service_accounts : account.name if account.role == "owner"]
}
