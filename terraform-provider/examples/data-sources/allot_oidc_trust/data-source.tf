data "allot_oidc_trust" "deploy" {
  service_account_id = allot_service_account.ci.id
  subject            = allot_oidc_trust.deploy.subject
}

output "deploy_audience" {
  value = data.allot_oidc_trust.deploy.audience
}
