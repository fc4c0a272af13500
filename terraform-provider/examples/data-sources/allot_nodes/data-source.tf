data "allot_nodes" "down" {
  region = "campus"
  status = "offline"
}

output "offline_nodes" {
  value = data.allot_nodes.down.nodes[*].name
}
