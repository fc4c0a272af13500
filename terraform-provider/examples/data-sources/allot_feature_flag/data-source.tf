data "allot_feature_flag" "new_editor" {
  org_id = allot_org.physics.id
  key    = allot_feature_flag.new_editor.key
}

output "new_editor_on" {
  value = data.allot_feature_flag.new_editor.enabled
}
