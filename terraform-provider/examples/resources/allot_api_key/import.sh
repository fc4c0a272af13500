# By ID, or by SERVICE_ACCOUNT_ID/NAME. The token can't be read again.
terraform import allot_api_key.ci "$SERVICE_ACCOUNT_ID/pipeline"
