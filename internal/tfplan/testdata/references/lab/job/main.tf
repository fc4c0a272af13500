terraform {
  required_providers {
    allot = { source = "allot-cloud/allot" }
  }
}

variable "org_id" {}

variable "region" {
  default = null
}

resource "allot_allocation" "train" {
  org_id = var.org_id
  name   = "train"
  sku    = "small"
  region = var.region
}
