package allot.admission_test

import data.allot.admission

# Two nodes at $10.00 an hour beside $5.00 an hour that runs already, with every limit just met.
fits := {
	"org": {"slug": "physics", "status": "active"},
	"sku": {"code": "h100-8x", "gpu_count": 8, "price_per_hour_minor": 1000},
	"request": {"name": "train", "region": "", "node_count": 2},
	"usage": {"user_allocations": 1, "org_allocations": 4, "org_gpus": 16, "burn_per_hour_minor": 500, "name_holder_id": ""},
	"capacity": {"free_nodes": 2},
	"balance": {"available_minor": 20000, "currency": "USD"},
	"keys": {
		"allocation.max_concurrent_per_user": 2,
		"allocation.max_concurrent_per_org": 5,
		"allocation.max_gpus_per_org": 32,
		"allocation.min_runway_hours": 8,
	},
}

denials(changes) := result if {
	result := admission.deny with input as object.union(fits, changes)
}

rules(changes) := {d.rule | some d in denials(changes)}

only(changes) := d if {
	count(denials(changes)) == 1
	some d in denials(changes)
}

test_a_request_at_every_limit_is_admitted if rules({}) == set()

test_only_an_active_org_is_admitted[status] if {
	some status in ["provisioning", "suspended", "archived"]
	only({"org": {"status": status}}).reason == "ORG_SUSPENDED"
}

test_a_read_only_org_is_not_admitted if {
	d := only({"org": {"enforcement": "read_only"}})
	[d.reason, d.details.org] == ["ORG_READ_ONLY", "physics"]
}

test_a_billing_warning_blocks_nothing[level] if {
	some level in ["none", "warning"]
	rules({"org": {"enforcement": level}}) == set()
}

test_suspension_goes_before_being_read_only if {
	only({"org": {"status": "suspended", "enforcement": "read_only"}}).reason == "ORG_SUSPENDED"
}

test_a_taken_name_points_to_its_holder if {
	d := only({"usage": {"name_holder_id": "alloc_1"}})
	[d.reason, d.details.id] == ["NAME_TAKEN", "alloc_1"]
}

test_the_price_ceiling_is_for_one_node if {
	rules({"request": {"max_price_per_hour_minor": 1000}}) == set()
	only({"request": {"max_price_per_hour_minor": 999}}).reason == "PRICE_TOO_HIGH"
}

test_a_ceiling_of_zero_is_a_ceiling if rules({"request": {"max_price_per_hour_minor": 0}}) == {"max_price"}

test_user_concurrency if {
	d := only({"usage": {"user_allocations": 2}})
	d.reason == "QUOTA_EXCEEDED"
	d.details == {"key": "allocation.max_concurrent_per_user", "limit": 2, "used": 2, "requested": 1}
}

test_org_concurrency_counts_a_cluster_once if {
	d := only({"usage": {"org_allocations": 5}})
	d.details == {"key": "allocation.max_concurrent_per_org", "limit": 5, "used": 5, "requested": 1}
}

test_a_limit_of_zero_admits_nothing if {
	rules({"usage": {"user_allocations": 0}, "keys": {"allocation.max_concurrent_per_user": 0}}) == {"user_concurrency"}
}

test_gpu_quota_counts_every_node if {
	d := only({"usage": {"org_gpus": 17}})
	d.details == {"key": "allocation.max_gpus_per_org", "limit": 32, "used": 17, "requested": 16}
}

test_an_org_past_its_gpu_quota_can_have_a_node_without_gpus if {
	rules({"usage": {"org_gpus": 64}, "sku": {"gpu_count": 0}}) == set()
}

test_runway_covers_what_runs_already if {
	d := only({"balance": {"available_minor": 19999}})
	[d.reason, d.details.required_minor, d.details.burn_per_hour_minor] == ["INSUFFICIENT_FUNDS", 20000, 2500]
}

test_no_runway_still_needs_some_money if {
	keys := {"allocation.min_runway_hours": 0}
	rules({"keys": keys, "balance": {"available_minor": 1}}) == set()
	rules({"keys": keys, "balance": {"available_minor": 0}}) == {"runway"}
}

test_what_is_free_needs_no_money if {
	rules({"sku": {"price_per_hour_minor": 0}, "usage": {"burn_per_hour_minor": 0}, "balance": {"available_minor": 0}}) == set()
}

test_large_amounts_are_compared_exactly if {
	costly := {"sku": {"price_per_hour_minor": 10000000000}, "usage": {"burn_per_hour_minor": 1}, "keys": {"allocation.min_runway_hours": 720}}
	rules(object.union(costly, {"balance": {"available_minor": 14400000000720}})) == set()
	rules(object.union(costly, {"balance": {"available_minor": 14400000000719}})) == {"runway"}
}

test_a_cluster_is_all_or_none if {
	d := only({"capacity": {"free_nodes": 1}})
	[d.reason, d.details.free, d.details.requested] == ["NO_CAPACITY", 1, 2]
	contains(d.message, "any one region")
}

test_no_capacity_names_the_region_asked_for if {
	contains(only({"capacity": {"free_nodes": 0}, "request": {"region": "eu"}}).message, "{region}")
}

test_every_ground_is_given_with_a_rank_of_its_own if {
	all_wrong := denials({
		"org": {"status": "suspended"},
		"request": {"max_price_per_hour_minor": 1},
		"usage": {"user_allocations": 9, "org_allocations": 9, "org_gpus": 99, "name_holder_id": "alloc_1"},
		"balance": {"available_minor": 0},
		"capacity": {"free_nodes": 0},
	})
	{d.rank | some d in all_wrong} == {1, 2, 3, 4, 5, 6, 7, 8}
}
