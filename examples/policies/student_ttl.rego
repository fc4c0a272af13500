# Students' allocations end by themselves: each has a ttl, which can be extended up
# to a limit and not removed. A student is anyone in an org on one of these plans.
package allot.rules.student_ttl

plans := {"student"}

max_hours := 24

deny contains sentence if {
	input.action in {"allocation.create", "allocation.update"}
	input.plan.code in plans
	not short_enough
	sentence := sprintf("An allocation on this plan needs a ttl of %dh at most. Give it one.", [max_hours])
}

short_enough if input.request.ttl_seconds <= max_hours * 3600
