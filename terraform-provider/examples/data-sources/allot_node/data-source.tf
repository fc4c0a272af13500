data "allot_node" "gpu01" {
  name = allot_node.gpu01.name
}

output "gpu01_host_key" {
  value = data.allot_node.gpu01.host_key
}
