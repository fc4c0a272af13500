variable "gpu01" {
  description = "The machine's address, and its key as ssh-keyscan prints it."
  type        = object({ host = string, port = optional(number), host_key = string })
}

resource "allot_node" "gpu01" {
  name     = "gpu01"
  sku      = allot_sku.h100.code
  region   = "campus"
  host     = var.gpu01.host
  port     = var.gpu01.port
  host_key = var.gpu01.host_key
}
