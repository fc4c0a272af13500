package allot.rules.big_skus_test

import data.allot.rules.big_skus

denials(action, gpus, plan) := found if {
	found := big_skus.deny with input as {"action": action, "sku": {"code": "h100", "gpu_count": gpus}, "plan": {"code": plan}}
}

test_other_plans_get_no_big_sku if {
	denials("allocation.create", 8, "basic") == {"h100 is only for the plans enterprise, research. Choose a smaller SKU."}
}

test_a_listed_plan_does if denials("allocation.create", 8, "research") == set()

test_a_smaller_sku_is_for_all if denials("allocation.create", 7, "basic") == set()

test_what_runs_already_can_be_updated if denials("allocation.update", 8, "basic") == set()
