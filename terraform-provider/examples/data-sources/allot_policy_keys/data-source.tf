data "allot_policy_keys" "gpu_limits" {
  key   = allot_policy_key.physics_gpus.key
  scope = "org"
}

output "gpu_limits_by_org" {
  value = { for setting in data.allot_policy_keys.gpu_limits.policy_keys : setting.scope_id => setting.value }
}
