data "allot_allocation" "train" {
  org_id = allot_org.physics.id
  name   = allot_allocation.train.name
}

output "train_hosts" {
  value = data.allot_allocation.train.nodes[*].host
}
