# A global rule. For a plan's or an org's, add scope_id.
data "allot_rule" "small_clusters" {
  name = allot_rule.small_clusters.name
}

output "small_clusters_version" {
  value = data.allot_rule.small_clusters.version
}
