data "allot_project" "fission" {
  org_id = allot_org.physics.id
  name   = allot_project.fission.name
}

output "fission_grant" {
  value = data.allot_project.fission.description
}
