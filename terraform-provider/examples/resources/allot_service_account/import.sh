# By ID, or by ORG_ID_OR_SLUG/NAME (NAME alone for a platform role).
terraform import allot_service_account.ci physics/ci
