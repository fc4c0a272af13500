# By ID, or by ORG_ID_OR_SLUG/NAME (NAME alone for one of the platform's). The secret can't be read again.
terraform import allot_webhook.alerts physics/alerts
