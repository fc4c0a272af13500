# GitHub Actions on one repository's main branch act as the service account.
resource "allot_oidc_trust" "deploy" {
  service_account_id = allot_service_account.ci.id
  issuer             = "https://token.actions.githubusercontent.com"
  subject            = "repo:physics/models:ref:refs/heads/main"

  # A repository's name can pass to someone else, and its ID can't.
  claims = {
    repository_id = "123456789"
  }
}
