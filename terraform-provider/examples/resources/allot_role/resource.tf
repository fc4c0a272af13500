resource "allot_role" "auditor" {
  org_id      = allot_org.physics.id
  name        = "auditor"
  description = "Sees what ran and what it cost."
  permissions = ["allocation.read", "audit.read", "ledger.read"]

  # When it is renamed or removed, its holders move on first.
  lifecycle {
    create_before_destroy = true
  }
}
