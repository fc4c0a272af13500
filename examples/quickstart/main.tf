# A whole GPU cloud in one file: a machine for rent, a tenant with a budget, and
# that tenant's first allocation. Start `allot dev`, source the env file that it
# names, then run `terraform init` and `terraform apply` here.

terraform {
  required_providers {
    allot = {
      source = "allot-cloud/allot"
    }
  }
}

# The endpoint and the token come from ALLOT_ENDPOINT and ALLOT_TOKEN.
provider "allot" {}

variable "ssh_public_key_file" {
  description = "The public key that may log in to the allocation."
  type        = string
  default     = "~/.ssh/id_ed25519.pub"
}

# What is for rent. Amounts are in minor units, so this is $23.92 an hour.
# A real machine with fewer GPUs than this is held back.
resource "allot_sku" "h100" {
  code                 = "h100-8x"
  gpu_model            = "NVIDIA H100"
  gpu_count            = 8
  price_per_hour_minor = 2392
}

# A demo node is a shell in a scratch folder, with no GPU and no isolation.
# For a real machine, drop `backend` and give its `host`.
resource "allot_node" "gpu" {
  count = 2

  name    = "gpu-${count.index + 1}"
  sku     = allot_sku.h100.code
  region  = "local"
  backend = "demo"
}

# Who may rent it: an org, on a plan, with an allowance of $2,000.
resource "allot_plan" "research" {
  code         = "research"
  display_name = "Research"
  max_users    = 25
}

resource "allot_org" "physics" {
  slug         = "physics"
  display_name = "Department of Physics"
  plan         = allot_plan.research.code

  allowance = {
    monthly_minor = 200000
  }
}

# Every operational number is a policy key. This one posts rent to the ledger
# each second, not each minute. The total is the same either way.
resource "allot_policy_key" "billing_window" {
  key    = "billing.window_seconds"
  value  = "1"
  reason = "Show charges at once"
}

# The tenant's part. Once its org and SKU exist, a plan shows its price, the
# org's runway and whether it would be admitted.
resource "allot_allocation" "training" {
  org_id          = allot_org.physics.id
  name            = "training"
  sku             = allot_sku.h100.code
  ssh_public_keys = [file(pathexpand(var.ssh_public_key_file))]

  # It needs a free node, and nothing above refers to one.
  depends_on = [allot_node.gpu]
}

locals {
  login = allot_allocation.training.nodes[0]
}

output "ssh_destination" {
  description = "Where to log in: ssh \"$(terraform output -raw ssh_destination)\"."
  value       = "ssh://${local.login.user}@${local.login.host}:${local.login.port}"
}

output "known_hosts" {
  description = "A known_hosts line that pins the node's key."
  value       = "${local.login.port == 22 ? local.login.host : "[${local.login.host}]:${local.login.port}"} ${local.login.host_key}"
}
