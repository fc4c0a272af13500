# No org spends more than $500 an hour, whatever its funds, and it hears of that
# from $400. An update can't change what an allocation costs.
package allot.rules.hourly_spend

max_minor := 50000

warn_from_minor := 40000

deny contains sprintf("The org would spend over $%d an hour. Release something, or ask for less.", [max_minor / 100]) if {
	spend_minor > max_minor
}

warn contains sprintf("The org is near its cap of $%d an hour.", [max_minor / 100]) if {
	spend_minor >= warn_from_minor
	spend_minor <= max_minor
}

spend_minor := input.usage.burn_per_hour_minor + (input.sku.price_per_hour_minor * input.request.node_count) if {
	input.action == "allocation.create"
}
