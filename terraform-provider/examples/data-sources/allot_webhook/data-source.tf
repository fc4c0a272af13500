data "allot_webhook" "alerts" {
  org_id = allot_org.physics.id
  name   = allot_webhook.alerts.name
}

output "alerts_on" {
  value = data.allot_webhook.alerts.enabled
}
