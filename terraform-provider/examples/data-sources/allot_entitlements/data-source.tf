data "allot_entitlements" "physics" {
  org_id     = allot_org.physics.id
  depends_on = [allot_module_override.reports]
}

output "physics_modules" {
  value = data.allot_entitlements.physics.modules
}
