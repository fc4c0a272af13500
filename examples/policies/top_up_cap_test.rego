package allot.rules.top_up_cap_test

import data.allot.rules.top_up_cap

denials(funds_minor, amount_minor) := found if {
	found := top_up_cap.deny with input as {
		"action": "top_up.create",
		"balance": {"available_minor": funds_minor},
		"request": {"amount_minor": amount_minor},
	}
}

test_up_to_the_cap_is_allowed if denials(400000, 100000) == set()

test_a_small_top_up_past_it_is_denied if {
	denials(499999, 500) == {"This top-up would take the org's funds above $5000. Pay less, or ask an operator for an invoice."}
}
