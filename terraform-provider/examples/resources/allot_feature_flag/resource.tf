resource "allot_feature_flag" "new_editor" {
  org_id = allot_org.physics.id
  key    = "new_editor"
}
