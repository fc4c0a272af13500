data "allot_balance" "physics" {
  org_id = allot_org.physics.id
}

output "funds" {
  value = data.allot_balance.physics.state
}
