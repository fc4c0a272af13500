resource "allot_ai_credential" "gpt" {
  org_id = allot_org.physics.id
  model  = allot_ai_model.gpt.name

  # Raise the version to send a new key.
  api_key_wo         = var.physics_key
  api_key_wo_version = 1

  # Leave it out to use the key at the model's own URL.
  base_url = var.physics_url
}

variable "physics_key" {
  description = "Before Terraform or OpenTofu 1.11, leave out api_key_wo and ephemeral."
  type        = string
  sensitive   = true
  ephemeral   = true
  default     = null
}

variable "physics_url" {
  description = "The org's own server, such as https://llm.physics.example.edu/v1."
  type        = string
  default     = null
}
