# By ID, or by ORG_ID_OR_SLUG/USER_ID_OR_EMAIL.
terraform import allot_membership.lise physics/lise@example.edu
