# Each way in which one resource can come by another's ID. The plans beside this
# folder are what each CLI's `show -json` gives for it on an empty server.

terraform {
  required_providers {
    allot = { source = "allot-cloud/allot" }
  }
}

provider "allot" {
  preflight = "off"
}

variable "nowhere" {
  type    = string
  default = null
}

variable "first" {
  default = "a"
}

resource "terraform_data" "later" {
  input = 1
}

resource "allot_org" "one" {
  slug = "one"
  plan = "default"
}

resource "allot_org" "counted" {
  count = 2
  slug  = "counted-${count.index}"
  plan  = "default"
}

resource "allot_org" "keyed" {
  for_each = toset(["a", "b.\"]"])
  slug     = "keyed-${substr(each.key, 0, 1)}"
  plan     = "default"
}

resource "allot_project" "direct" {
  org_id = allot_org.one.id
  name   = "direct"
}

resource "allot_project" "indexed" {
  org_id = allot_org.counted[1].id
  name   = "indexed"
}

resource "allot_project" "quoted" {
  org_id = allot_org.keyed["b.\"]"].id
  name   = "quoted"
}

resource "allot_project" "by_index" {
  count  = 2
  org_id = allot_org.counted[count.index].id
  name   = "by-index"
}

resource "allot_project" "halved" {
  count  = 3
  org_id = allot_org.counted[floor(count.index / 2)].id
  name   = "halved-${count.index}"
}

resource "allot_project" "by_key" {
  for_each = toset(["a"])
  org_id   = allot_org.keyed[each.key].id
  name     = "by-key"
}

resource "allot_project" "by_value" {
  for_each = allot_org.keyed
  org_id   = each.value.id
  name     = "by-value"
}

# The key and the value differ here, and the plan has only the key.
resource "allot_project" "by_mapped_value" {
  for_each = { a = "b.\"]" }
  org_id   = allot_org.keyed[each.value].id
  name     = "by-mapped-value"
}

resource "allot_project" "by_variable" {
  org_id = allot_org.keyed[var.first].id
  name   = "by-variable"
}

resource "allot_project" "through_parent" {
  org_id = allot_project.direct.org_id
  name   = "through-parent"
}

module "lab" {
  source = "./lab"
  org_id = allot_org.one.id
  org    = allot_org.counted[0]
}

module "labs" {
  source   = "./lab"
  for_each = allot_org.keyed
  org_id   = each.value.id
  org      = each.value
}

resource "allot_project" "from_output" {
  org_id = module.lab.own_org_id
  name   = "from-output"
}

resource "allot_project" "from_keyed_output" {
  org_id = module.labs["a"].own_org_id
  name   = "from-keyed-output"
}

resource "allot_project" "from_paired_output" {
  for_each = toset(["a"])
  org_id   = module.labs[each.key].own_org_id
  name     = "from-paired-output"
}

locals {
  org_id = allot_org.one.id
}

resource "allot_project" "local" {
  org_id = local.org_id
  name   = "local"
}

resource "allot_project" "either" {
  org_id = var.first == "a" ? allot_org.one.id : allot_org.counted[0].id
  name   = "either"
}

resource "allot_project" "named_after_id" {
  org_id = allot_org.one.id
  name   = "p-${allot_org.one.id}"
}

resource "allot_project" "foreign" {
  org_id = terraform_data.later.id
  name   = "foreign"
}

data "allot_org" "read_at_apply" {
  id = allot_org.one.id
}

resource "allot_project" "from_data" {
  org_id = data.allot_org.read_at_apply.id
  name   = "from-data"
}

resource "allot_org" "partly" {
  slug      = "partly"
  plan      = "default"
  allowance = { monthly_minor = terraform_data.later.output }
}

# A null leaves the region to the server, so it is unknown and yet no obstacle.
resource "allot_allocation" "anywhere" {
  org_id = "org_01k0000000000000000000000a"
  name   = "anywhere"
  sku    = "small"
  region = var.nowhere
}

resource "allot_plan" "nested" {
  code   = "nested"
  quotas = { events = { limit = 5 } }
}

resource "allot_service_account" "ci" {
  org_id = allot_org.one.id
  name   = sensitive("ci")
  role   = "developer"
}

resource "allot_api_key" "ci" {
  service_account_id = allot_service_account.ci.id
  name               = "ci"
}
