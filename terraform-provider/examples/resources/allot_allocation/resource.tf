variable "ssh_public_key" {
  description = "The text of a .pub file."
  type        = string
}

resource "allot_allocation" "train" {
  org_id                   = allot_org.physics.id
  project_id               = allot_project.fission.id
  name                     = "train"
  sku                      = allot_node.gpu01.sku # through the node, so that it is added first
  ssh_public_keys          = [var.ssh_public_key]
  max_price_per_hour_minor = 2500
  ttl                      = "8h"
  wait_for_capacity        = true
  startup_script           = "nvidia-smi"

  timeouts = {
    create = "10m"
  }
}

output "ssh" {
  value = [for node in allot_allocation.train.nodes : "ssh -p ${node.port} ${node.user}@${node.host}"]
}
