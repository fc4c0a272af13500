data "allot_oidc_trusts" "ci" {
  service_account_id = allot_oidc_trust.deploy.service_account_id
}

output "trusted_jobs" {
  value = data.allot_oidc_trusts.ci.oidc_trusts[*].subject
}
