# A module is usually kept in a file, with its tests: rego = file("small_clusters.rego").
resource "allot_rule" "small_clusters" {
  name = "small-clusters"
  mode = "warn" # until the warnings show whom it would stop

  rego = <<-EOT
    package allot.rules.small_clusters

    deny contains "A cluster has at most 4 nodes. Ask for fewer." if {
      input.action == "allocation.create"
      input.request.node_count > 4
    }
  EOT
}
