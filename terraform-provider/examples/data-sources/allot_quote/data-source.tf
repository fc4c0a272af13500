# With the allocation's name, the quote stays allowed once the allocation exists.
data "allot_quote" "sweep" {
  org_id = allot_org.physics.id
  name   = "sweep"
  sku    = allot_node.gpu01.sku

  lifecycle {
    postcondition {
      condition     = self.total_price_per_month_minor <= 2000000
      error_message = "It would cost more than $20,000 a month."
    }
  }
}

# A denial is data. The tenant's guide shows how a precondition acts on it.
output "sweep_denials" {
  value = data.allot_quote.sweep.denials[*].reason
}
