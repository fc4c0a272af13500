data "allot_meter" "tokens" {
  code = "ai_tokens"
}

output "token_price" {
  value = "${data.allot_meter.tokens.price_minor} for ${data.allot_meter.tokens.per_units}"
}
