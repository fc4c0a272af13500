package allot.rules.hourly_spend_test

import data.allot.rules.hourly_spend

# verdict is that on two more nodes at $50 an hour each.
verdict(action, burn_minor) := found if {
	found := {"deny": hourly_spend.deny, "warn": hourly_spend.warn} with input as {
		"action": action,
		"usage": {"burn_per_hour_minor": burn_minor},
		"sku": {"price_per_hour_minor": 5000},
		"request": {"node_count": 2},
	}
}

test_past_the_cap_is_denied if {
	verdict("allocation.create", 40001) == {"deny": {"The org would spend over $500 an hour. Release something, or ask for less."}, "warn": set()}
}

test_near_the_cap_is_warned_of[burn_minor] if {
	some burn_minor in [30000, 40000]
	verdict("allocation.create", burn_minor) == {"deny": set(), "warn": {"The org is near its cap of $500 an hour."}}
}

test_below_that_nothing_is_said if verdict("allocation.create", 29999) == {"deny": set(), "warn": set()}

test_what_runs_already_can_be_updated if verdict("allocation.update", 90000) == {"deny": set(), "warn": set()}
