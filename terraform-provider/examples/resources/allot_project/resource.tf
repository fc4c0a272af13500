resource "allot_project" "fission" {
  org_id      = allot_org.physics.id
  name        = "fission"
  description = "Grant 1938-12"

  # When it is removed, its allocations move on first.
  lifecycle {
    create_before_destroy = true
  }
}
