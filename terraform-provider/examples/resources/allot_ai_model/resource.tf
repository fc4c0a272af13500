# vLLM on one's own nodes. It needs no key, and is given none.
resource "allot_ai_model" "llama" {
  name           = "llama"
  api            = "openai"
  upstream_model = "meta-llama/Llama-3.1-8B-Instruct"
  base_url       = var.vllm_url
}

variable "vllm_url" {
  description = "Such as http://gpu01.example.edu:8000/v1."
  type        = string
}

resource "allot_ai_model" "gpt" {
  name           = "gpt-4o"
  api            = "openai"
  upstream_model = "gpt-4o-2024-11-20"
  fallback       = allot_ai_model.llama.name

  # Raise the version to send a new key.
  api_key_wo         = var.openai_key
  api_key_wo_version = 1

  # $2.50 and $10.00 for a million tokens.
  input_price_minor  = 250
  output_price_minor = 1000
}

variable "openai_key" {
  description = "Before Terraform or OpenTofu 1.11, leave out api_key_wo and ephemeral."
  type        = string
  sensitive   = true
  ephemeral   = true
  default     = null
}
