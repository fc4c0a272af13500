# METADATA
# title: Admission of an allocation
# description: |
#   Each rule adds a denial: a reason, the rule's name, a message and its numbers.
#   In a message, {name} stands for that number, which the server shows as money
#   where the name ends in _minor. The lowest rank is the reason of the refusal.
#
#   input.usage counts what is live already, without the request.
package allot.admission

cost_per_hour := input.sku.price_per_hour_minor * input.request.node_count

burn_per_hour := input.usage.burn_per_hour_minor + cost_per_hour

deny contains {
	"rank": 1,
	"reason": "ORG_SUSPENDED",
	"rule": "org_status",
	"message": "Org {org} is {status}, and gets no new allocation. Ask an operator about it.",
	"details": {"org": input.org.slug, "status": input.org.status},
} if {
	input.org.status != "active"
}

deny contains {
	"rank": 1,
	"reason": "ORG_READ_ONLY",
	"rule": "org_enforcement",
	"message": "Org {org} is read-only because of an unpaid bill, and gets no new allocation. Pay the bill, or ask an operator.",
	"details": {"org": input.org.slug},
} if {
	input.org.status == "active"
	input.org.enforcement == "read_only"
}

deny contains {
	"rank": 2,
	"reason": "NAME_TAKEN",
	"rule": "name",
	"message": "Org {org} has a live allocation named \"{name}\": {id}. Choose another name, or use or release that one.",
	"details": {"org": input.org.slug, "name": input.request.name, "id": input.usage.name_holder_id, "field": "name"},
} if {
	input.usage.name_holder_id != ""
}

deny contains {
	"rank": 3,
	"reason": "PRICE_TOO_HIGH",
	"rule": "max_price",
	"message": concat(" ", [
		"A node of {sku} costs {price_per_hour_minor} an hour, and max_price_per_hour_minor allows {max_price_per_hour_minor}.",
		"Raise it, or choose another SKU.",
	]),
	"details": {
		"sku": input.sku.code,
		"price_per_hour_minor": input.sku.price_per_hour_minor,
		"max_price_per_hour_minor": input.request.max_price_per_hour_minor,
		"field": "max_price_per_hour_minor",
	},
} if {
	input.sku.price_per_hour_minor > input.request.max_price_per_hour_minor
}

deny contains quota(4, "user_concurrency", "allocation.max_concurrent_per_user", "Your live allocations", input.usage.user_allocations, 1)

deny contains quota(5, "org_concurrency", "allocation.max_concurrent_per_org", "The org's live allocations", input.usage.org_allocations, 1)

deny contains quota(6, "gpu_quota", "allocation.max_gpus_per_org", "The org's GPUs", input.usage.org_gpus, requested) if {
	requested := input.sku.gpu_count * input.request.node_count
	requested > 0
}

# quota is a denial if the request would pass the key's limit, and undefined if not.
quota(rank, rule, key, what, used, requested) := {
	"rank": rank,
	"reason": "QUOTA_EXCEEDED",
	"rule": rule,
	"message": concat(" ", [
		what,
		"number {used}, this request adds {requested}, and {key} allows {limit}.",
		"Release some, or ask an operator to raise the key.",
	]),
	"details": {"key": key, "limit": input.keys[key], "used": used, "requested": requested},
} if {
	used + requested > input.keys[key]
}

deny contains {
	"rank": 7,
	"reason": "INSUFFICIENT_FUNDS",
	"rule": "runway",
	"message": concat(" ", [
		"Org {org} has {available_minor}, and needs {required_minor}:",
		"{min_runway_hours} h of all that it would be running, at {burn_per_hour_minor} an hour.",
		"Top up, or ask for fewer nodes.",
	]),
	"details": {
		"org": input.org.slug,
		"available_minor": input.balance.available_minor,
		"required_minor": required,
		"burn_per_hour_minor": burn_per_hour,
		"min_runway_hours": hours,
		"currency": input.balance.currency,
	},
} if {
	hours := input.keys["allocation.min_runway_hours"]

	# With no runway asked for, an org still needs something to spend.
	burn_per_hour > 0
	required := max([1, hours * burn_per_hour])
	input.balance.available_minor < required
}

deny contains {
	"rank": 8,
	"reason": "NO_CAPACITY",
	"rule": "capacity",
	"message": concat(" ", [
		"Free nodes of {sku}", place, "number {free}, and the request needs {requested}.",
		advice,
	]),
	"details": {
		"sku": input.sku.code,
		"region": input.request.region,
		"free": input.capacity.free_nodes,
		"requested": input.request.node_count,
	},
} if {
	input.capacity.free_nodes < input.request.node_count
	not input.request.wait_for_capacity
}

default advice := "Ask for fewer, choose another region or SKU, or try later."

advice := "Others are kept for requests that wait. Set wait_for_capacity to join them, or try later." if {
	input.capacity.kept_nodes > 0
}

default place := "in region {region}"

place := "in any one region" if input.request.region == ""
