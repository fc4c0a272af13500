package allot.rules.eu_residency_test

import data.allot.rules.eu_residency

denials(asked, placed) := found if {
	found := eu_residency.deny with input as {"action": "allocation.create", "request": {"region": asked}, "capacity": {"region": placed}}
}

test_a_region_outside_is_denied if {
	denials("us-east", "us-east") == {"Region us-east is outside the EU. Name a region that starts with eu-."}
}

test_naming_no_region_is_no_way_round if count(denials("", "us-east")) == 1

test_a_region_inside_is_allowed if denials("", "eu-west") == set()

test_no_capacity_is_left_to_the_built_in_rules if denials("", "") == set()
