data "allot_node_key" "this" {}

# Put it in each machine's authorized_keys, with cloud-init for instance.
output "node_key" {
  value = data.allot_node_key.this.public_key
}
