package allot.rules.project_required_test

import data.allot.rules.project_required

denials(action, project) := found if {
	found := project_required.deny with input as {"action": action, "request": {"project_id": project}, "previous": {"project_id": "proj_1"}}
}

test_an_older_allocation_can_be_changed if {
	none := {"project_id": ""}
	project_required.deny == set() with input as {"action": "allocation.update", "request": none, "previous": none}
}

test_no_project_is_denied if count(denials("allocation.create", "")) == 1

test_an_update_cannot_take_it_away if count(denials("allocation.update", "")) == 1

test_a_project_is_allowed if denials("allocation.create", "proj_1") == set()

test_other_actions_need_none if denials("top_up.create", "") == set()
