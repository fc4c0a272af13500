# By ID, or by ORG_ID_OR_SLUG/METER.
terraform import allot_quota_override.pages physics/pages
