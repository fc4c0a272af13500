data "allot_webhooks" "physics" {
  org_id = allot_webhook.alerts.org_id
}

output "webhooks_turned_off" {
  value = { for hook in data.allot_webhooks.physics.webhooks : hook.name => hook.disabled_reason if !hook.enabled }
}
