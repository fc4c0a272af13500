# By ID, or by ORG_ID_OR_SLUG/MODEL. The key stays as it is.
terraform import allot_ai_credential.gpt physics/gpt-4o
