variable "alerts_url" {
  description = "Such as https://alerts.example.edu/allot."
  type        = string
}

resource "allot_webhook" "alerts" {
  org_id      = allot_org.physics.id
  name        = "alerts"
  url         = var.alerts_url
  event_types = ["org.suspended", "allocation.*"]

  # Raise it to rotate the secret.
  secret_version = 1
}

output "alerts_secret" {
  value     = allot_webhook.alerts.secret
  sensitive = true
}
