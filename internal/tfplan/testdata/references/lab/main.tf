terraform {
  required_providers {
    allot = { source = "allot-cloud/allot" }
  }
}

variable "org_id" {}
variable "org" {}

resource "allot_org" "own" {
  slug = "own"
  plan = "default"
}

resource "allot_project" "from_object" {
  org_id = var.org.id
  name   = "from-object"
}

module "job" {
  source = "./job"
  count  = 1
  org_id = var.org_id
}

output "own_org_id" {
  value = allot_org.own.id
}
