package allot.rules.working_hours_test

import data.allot.rules.working_hours

denials(nodes, now) := found if {
	found := working_hours.deny with input as {"action": "allocation.create", "request": {"node_count": nodes}, "now": now}
}

# 7 January and 1 July 2030 are Mondays. Berlin is one hour ahead of UTC in winter, and two in summer.
test_a_large_cluster_waits_for_the_evening[now] if {
	some now in ["2030-01-07T08:00:00Z", "2030-01-07T16:59:59Z", "2030-07-01T07:00:00Z"]
	count(denials(5, now)) == 1
}

test_it_starts_at_any_other_time[now] if {
	some now in ["2030-01-07T07:59:59Z", "2030-01-07T17:00:00Z", "2030-07-01T16:00:00Z", "2030-01-05T12:00:00Z"]
	denials(5, now) == set()
}

test_a_small_cluster_always_starts if denials(4, "2030-01-07T12:00:00Z") == set()
