data "allot_projects" "physics" {
  org_id = allot_project.fission.org_id
}

output "project_ids" {
  value = { for project in data.allot_projects.physics.projects : project.name => project.id }
}
