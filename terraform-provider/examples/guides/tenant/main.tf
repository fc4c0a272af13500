terraform {
  required_providers {
    allot = { source = "allot-cloud/allot" }
  }
}

variable "ssh_public_key" { type = string }
variable "sku" { default = "h100-8x" }
variable "node_count" { default = 1 }

# With neither id nor slug, the org of the token.
data "allot_org" "mine" {}

data "allot_quote" "train" {
  org_id     = data.allot_org.mine.id
  name       = "train"
  sku        = var.sku
  node_count = var.node_count
}

resource "allot_allocation" "train" {
  org_id          = data.allot_org.mine.id
  name            = "train"
  sku             = var.sku
  node_count      = var.node_count
  ssh_public_keys = [var.ssh_public_key]

  lifecycle {
    precondition {
      condition     = data.allot_quote.train.allowed
      error_message = join("\n", data.allot_quote.train.denials[*].message)
    }
  }
}

output "ssh" {
  value = [for node in allot_allocation.train.nodes : "ssh -p ${node.port} ${node.user}@${node.host}"]
}
