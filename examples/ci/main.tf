# Lets the pull requests of one GitHub repository plan and check against Allot,
# with no stored secret and no right to change anything. An operator applies it
# once, and copies plan-check.yml to that repository's .github/workflows.

terraform {
  required_providers {
    allot = {
      source = "allot-cloud/allot"
    }
  }
}

# The endpoint and the token come from ALLOT_ENDPOINT and ALLOT_TOKEN.
provider "allot" {}

# Put your own repository here. `gh api repos/OWNER/REPO --jq .id` prints its ID,
# which, unlike its name, can't pass to someone else.
locals {
  repository    = "example/gpu-cloud"
  repository_id = "123456789"
}

# A pull request's code runs with this account, so it only reads. It reads every
# org, though: let only those who may see that push to the repository.
resource "allot_service_account" "plan_check" {
  name = "plan-check"
  role = "viewer"
}

resource "allot_oidc_trust" "pull_requests" {
  service_account_id = allot_service_account.plan_check.id
  issuer             = "https://token.actions.githubusercontent.com"
  subject            = "repo:*:pull_request"

  claims = {
    repository    = local.repository
    repository_id = local.repository_id
  }
}

output "service_account" {
  description = "The value for the repository's variable ALLOT_SERVICE_ACCOUNT."
  value       = allot_service_account.plan_check.id
}
