data "allot_policy_key" "runway" {
  key    = allot_policy_key.runway.key
  org_id = allot_org.physics.id
}

output "least_runway" {
  value = "${data.allot_policy_key.runway.value} hours, set in the scope ${data.allot_policy_key.runway.scope}"
}
