package allot.rules.student_ttl_test

import data.allot.rules.student_ttl

denials(action, plan, request) := found if {
	found := student_ttl.deny with input as {"action": action, "plan": {"code": plan}, "request": request}
}

test_a_day_is_allowed if denials("allocation.create", "student", {"ttl_seconds": 86400}) == set()

test_no_ttl_is_denied if count(denials("allocation.create", "student", {})) == 1

test_an_extension_has_the_same_limit if count(denials("allocation.update", "student", {"ttl_seconds": 86401})) == 1

test_other_plans_need_none if denials("allocation.create", "research", {}) == set()

test_other_actions_need_none if denials("top_up.create", "student", {}) == set()
