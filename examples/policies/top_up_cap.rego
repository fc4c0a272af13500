# A card can't take an org's funds above $5,000, which bounds what a stolen one buys.
# The key billing.maximum_deposit_minor bounds only one payment. Payments that are
# started but not yet paid don't count.
package allot.rules.top_up_cap

max_minor := 500000

deny contains sprintf("This top-up would take the org's funds above $%d. Pay less, or ask an operator for an invoice.", [max_minor / 100]) if {
	input.action == "top_up.create"
	input.balance.available_minor + input.request.amount_minor > max_minor
}
