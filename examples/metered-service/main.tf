# What the service in this folder needs of Allot: a meter, a plan that includes
# it, a tenant, a key and a webhook. docs/sdk.md says how to run the two together.

terraform {
  required_providers {
    allot = {
      source = "allot-cloud/allot"
    }
  }
}

# The endpoint and the token come from ALLOT_ENDPOINT and ALLOT_TOKEN.
provider "allot" {}

variable "service_url" {
  description = "Where Allot reaches the service. Until it is given, the webhook is off."
  type        = string
  default     = null
}

# Amounts are in minor units, so this is 2 cents for 1,000 words.
resource "allot_meter" "words" {
  code         = "words"
  display_name = "Words counted"
  unit         = "words"
  price_minor  = 2
  per_units    = 1000
}

resource "allot_plan" "writers" {
  code      = "writers"
  max_users = 3
  modules   = ["word_count"]

  quotas = {
    (allot_meter.words.code) = { limit = 1000000 }
  }
}

resource "allot_org" "press" {
  slug = "press"
  plan = allot_plan.writers.code

  allowance = {
    monthly_minor = 5000
  }
}

resource "allot_feature_flag" "count_lines" {
  org_id = allot_org.press.id
  key    = "count_lines"
}

# With no org_id, the account and the webhook are the platform's, and serve every org.
resource "allot_service_account" "word_count" {
  name = "word-count"
  role = "service"
}

resource "allot_api_key" "word_count" {
  service_account_id = allot_service_account.word_count.id
  name               = "word-count"
}

# These are the events that change entitlements. Each instance of the service needs a webhook of its own.
resource "allot_webhook" "word_count" {
  name    = "word-count"
  url     = "${coalesce(var.service_url, "https://word-count.invalid")}/webhooks/allot"
  enabled = var.service_url != null

  event_types = [
    "feature_flag.*", "module_override.*", "org.*", "plan.*", "policy_key.*", "quota_override.*", "subscription.*",
  ]
}

output "org_id" {
  description = "The tenant, for the service's URLs."
  value       = allot_org.press.id
}

output "token" {
  description = "The service's ALLOT_TOKEN."
  value       = allot_api_key.word_count.token
  sensitive   = true
}

output "webhook_secret" {
  description = "The service's ALLOT_WEBHOOK_SECRET."
  value       = allot_webhook.word_count.secret
  sensitive   = true
}
