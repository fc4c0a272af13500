# Rules that operators often want. Each file starts with the values to change.
#
#   allot policy test .                  runs their tests, with no server
#   allot policy replay big_skus.rego    shows whom one would have stopped
#   terraform apply                      puts them all in force

terraform {
  required_providers {
    allot = {
      source = "allot-cloud/allot"
    }
  }
}

# The endpoint and the token come from ALLOT_ENDPOINT and ALLOT_TOKEN.
provider "allot" {}

# Each rule has the name of its file, so that a replay of the file takes its place.
# In warn mode a rule refuses nothing, which suits one that is new.
resource "allot_rule" "global" {
  for_each = {
    big_skus         = "enforce"
    hourly_spend     = "enforce"
    member_domain    = "enforce"
    project_required = "warn"
    student_ttl      = "enforce"
    top_up_cap       = "enforce"
    weak_ssh_keys    = "enforce" # it only ever warns
    working_hours    = "enforce"
  }

  name = each.key
  mode = each.value
  rego = file("${path.module}/${each.key}.rego")
}

# This one binds only the orgs on one plan.
resource "allot_plan" "eu" {
  code         = "eu"
  display_name = "EU residency"
}

resource "allot_rule" "eu_residency" {
  name     = "eu_residency"
  rego     = file("${path.module}/eu_residency.rego")
  scope    = "plan"
  scope_id = allot_plan.eu.id
}
