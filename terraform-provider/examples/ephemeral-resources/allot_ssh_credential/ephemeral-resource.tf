ephemeral "allot_ssh_credential" "train" {
  allocation_id = allot_allocation.train.id
}

locals {
  head = ephemeral.allot_ssh_credential.train.nodes[0]
}

resource "terraform_data" "setup" {
  triggers_replace = allot_allocation.train.id

  provisioner "local-exec" {
    environment = {
      KEY         = ephemeral.allot_ssh_credential.train.private_key
      CERTIFICATE = ephemeral.allot_ssh_credential.train.certificate
      KNOWN_HOST  = "head ${local.head.host_key}"
      TARGET      = "ssh://${local.head.user}@${local.head.host}:${local.head.port}"
    }
    command = <<-EOT
      set -e; umask 077
      dir=$(mktemp -d); trap 'rm -r "$dir"' EXIT; cd "$dir"
      printenv KEY >id; printenv CERTIFICATE >id-cert.pub; printenv KNOWN_HOST >known_hosts
      ssh -F none -i id -o IdentitiesOnly=yes -o HostKeyAlias=head -o UserKnownHostsFile=known_hosts \
        -o StrictHostKeyChecking=yes "$TARGET" mkdir -p checkpoints
    EOT
  }
}
