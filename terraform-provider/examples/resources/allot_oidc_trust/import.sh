# By ID, or by SERVICE_ACCOUNT_ID/SUBJECT.
terraform import allot_oidc_trust.deploy "$SERVICE_ACCOUNT_ID/repo:physics/models:ref:refs/heads/main"
