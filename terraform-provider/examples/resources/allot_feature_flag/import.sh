# By ID, or by ORG_ID_OR_SLUG/KEY.
terraform import allot_feature_flag.new_editor physics/new_editor
