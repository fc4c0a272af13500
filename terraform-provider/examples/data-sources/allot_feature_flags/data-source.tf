data "allot_feature_flags" "new_editor" {
  key = allot_feature_flag.new_editor.key
}

output "orgs_with_new_editor" {
  value = [for flag in data.allot_feature_flags.new_editor.feature_flags : flag.org_id if flag.enabled]
}
