data "allot_rules" "physics" {
  scope_id = allot_org.physics.id
}

output "physics_rule_modes" {
  value = { for rule in data.allot_rules.physics.rules : rule.name => rule.mode }
}
