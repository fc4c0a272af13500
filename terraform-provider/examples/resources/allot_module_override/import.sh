# By ID, or by ORG_ID_OR_SLUG/MODULE.
terraform import allot_module_override.reports physics/reports
