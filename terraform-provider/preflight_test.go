package provider_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const strict = `provider "allot" { preflight = "error" }`

func TestPlanShowsPriceRunwayAndVerdictOfEachAllocation(t *testing.T) {
	w := newWorld(t)
	org, rent := w.renting(3)
	w.NewSku("large", 5000, 1)
	config := block(train, rent.with(args{"node_count": "2"})) +
		block("allot_allocation.test", rent.with(args{"name": `"test"`, "node_count": "2"})) +
		block("allot_allocation.big", rent.with(args{"name": `"big"`, "sku": `"large"`, "node_count": "2"}))
	ws := w.workspace(config)

	says(t, ws.run("plan"),
		`Warning: Allocation "train" in `+org.Id+`: $4.00 an hour, allowed`,
		`Warning: Allocation "test" in `+org.Id+`: $4.00 an hour, allowed`,
		"Price: $4.00 an hour, for 2 × small at $2.00.",
		"Runway: 25 hours. The org has $100.00 and would spend $4.00 an hour.",
		"Verdict: allowed, in region local.", "demo node",
		`Warning: Allocation "big" in `+org.Id+`: $100.00 an hour, denied`, "- INSUFFICIENT_FUNDS:", "- NO_CAPACITY:")
	assert.Equal(t, map[string]int{"PreviewAllocation": 3}, w.proxy.take())

	says(t, ws.write(strict, config).fail("apply"), `Error: Allocation "big"`, "INSUFFICIENT_FUNDS")
	assert.Empty(t, w.allocations())

	w.proxy.take()
	assert.NotContains(t, ws.write(`provider "allot" { preflight = "off" }`, config).run("plan"), "Warning")
	assert.Empty(t, w.proxy.take())

	says(t, ws.fail("apply", "-target=allot_allocation.big"), "Can't create allot_allocation", "- INSUFFICIENT_FUNDS:", "- NO_CAPACITY:", "Request ID: req_")
}

func TestPreflightSaysWhatItCouldNotCheck(t *testing.T) {
	w := newWorld(t)
	_, rent := w.renting(1)
	ws := w.workspace(strict,
		block("terraform_data.later", args{"input": `"local"`}),
		block("allot_org.new", args{"slug": `"new"`, "plan": `"default"`}),
		block("allot_sku.new", args{"code": `"new"`, "price_per_hour_minor": "700"}),
		block("allot_allocation.org", rent.with(args{"name": `"org"`, "org_id": "allot_org.new.id"})),
		block("allot_allocation.sku", rent.with(args{"name": `"sku"`, "sku": "allot_sku.new.code"})),
		block("allot_allocation.code", rent.with(args{"name": `"code"`, "sku": "terraform_data.later.output"})),
		block("allot_allocation.region", rent.with(args{"name": `"region"`, "region": "terraform_data.later.output"})),
		block("allot_allocation.count", rent.with(args{"name": `"count"`, "node_count": "length(terraform_data.later.output)"})),
	)
	says(t, ws.run("plan"),
		`Allocation "org": $2.00 an hour, not checked`, "Runway and verdict: not checked, as org_id will be known only at apply",
		"$7.00 an hour, not checked", "as this apply creates the SKU",
		"price unknown, not checked", "as sku will be known only at apply",
		"$2.00 an hour, allowed so far", "Not checked in full: region will be known only at apply",
		"$2.00 an hour for each node, not checked")
}

func TestPreflightUsesThePriceThatTheSamePlanSets(t *testing.T) {
	w := newWorld(t)
	_, rent := w.renting(1)
	ws := w.workspace(strict,
		block("allot_sku.small", args{"code": `"renamed"`, "price_per_hour_minor": "300"}),
		block(train, rent.with(args{"sku": "allot_sku.small.code"})))
	ws.run("import", "allot_sku.small", "small")
	says(t, ws.run("plan", "-out=saved"), "$3.00 an hour, allowed so far", "the runway and the verdict are for $2.00")
	says(t, ws.run("apply", "saved"), "$3.00 an hour, allowed", "would spend $3.00 an hour", "1 added, 1 changed")
}

func TestPreflightThatGetsNoAnswerIsNeverSilent(t *testing.T) {
	w := newWorld(t)
	_, rent := w.renting(1)
	w.proxy.divert("PreviewAllocation", http.NotFound)
	ws := w.workspace(block(train, rent))
	says(t, ws.run("plan"), "Warning:", "the server gave no verdict")
	says(t, ws.write(strict, block(train, rent)).fail("plan"), "the server gave no verdict")
}

func TestUnknownSKUChangesNothing(t *testing.T) {
	w := newWorld(t)
	_, rent := w.renting(1)
	typo := block(train, rent.with(args{"sku": `"smal"`}))
	ws := w.workspace(typo)
	says(t, ws.fail("apply"), "Warning:", "sku is not in the catalog", `sku = "smal"`, "Reason: UNKNOWN_SKU")
	says(t, ws.write(strict, typo).fail("plan"), "Error: Invalid sku")

	ws.write(block(train, rent)).run("apply")
	says(t, ws.write(typo).fail("apply"), "Error: Invalid sku")
	require.Len(t, w.allocations(), 1)
	assert.Equal(t, active, w.allocations()[0].State)
}

func TestUnknownProjectReleasesNothing(t *testing.T) {
	w := newWorld(t)
	_, rent := w.renting(2)
	ws := w.workspace(block(train, rent))
	ws.run("apply")
	says(t, ws.write(block(train, rent.with(args{"node_count": "2", "project_id": `"proj_1"`}))).fail("apply"), "Error: Invalid project_id")
	assert.Equal(t, active, w.Allocation(ws.id(train)).State)
}

func TestReplacementIsNotDeniedByWhatItReplaces(t *testing.T) {
	w := newWorld(t)
	_, rent := w.renting(2)
	w.SetKey("allocation.max_concurrent_per_user", "1")
	ws := w.workspace(strict, block(train, rent))
	ws.run("apply")

	// With another name, only the ID can tell the server what is replaced.
	rent = rent.with(args{"name": `"cluster"`, "node_count": "2"})
	says(t, ws.write(strict, block(train, rent)).run("apply"), "$4.00 an hour, allowed", "1 added, 0 changed, 1 destroyed")

	says(t, ws.write(strict, block(train, rent.with(args{"name": `"again"`}))).run("plan", "-replace="+train), "1 to add, 0 to change, 1 to destroy")

	ws.write(strict, block(train, rent)).run("taint", train)
	says(t, ws.run("apply"), "$4.00 an hour, allowed", "1 added, 0 changed, 1 destroyed")

	w.proxy.take()
	ws.requireEmptyPlan()
	assert.NotContains(t, ws.run("destroy"), "Warning")
	assert.Zero(t, w.proxy.take()["PreviewAllocation"])
}

func TestDestroyGetsPastADenialWithoutRefresh(t *testing.T) {
	w := newWorld(t)
	_, rent := w.renting(1)
	ws := w.workspace(strict, block(train, rent))
	ws.run("apply")
	w.forceRelease(ws.id(train), "by hand")
	w.Await(ws.id(train), released)
	w.SetKey("allocation.max_concurrent_per_user", "0")

	says(t, ws.fail("plan"), "QUOTA_EXCEEDED", "If this is a destroy, add -refresh=false")
	says(t, ws.run("destroy", "-refresh=false"), "1 destroyed")
}
