# By ID, or by ORG_ID_OR_SLUG/NAME.
terraform import allot_project.fission physics/fission
