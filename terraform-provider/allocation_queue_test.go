package provider_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestQueuedAllocationKeepsItsPlaceAndItsTTLChangesInPlace(t *testing.T) {
	w := newWorld(t)
	org, rent := w.renting(1)
	holder := w.Allocate(w.Operator, &allotv1.CreateAllocationRequest{OrgId: org.Id, Name: "holder", Sku: "small"})
	rent = rent.with(args{"wait_for_capacity": "true", "ttl": `"8h"`, "startup_script": `"TOKEN=hunter2"`})

	ws := w.workspace(block(train, rent.with(args{"timeouts": `{ create = "1ns" }`})))
	checked := ws.checkPlan().Changes[0]
	assert.Empty(t, checked.Denials)
	require.Len(t, checked.Warnings, 1)
	assert.Equal(t, "NO_CAPACITY", checked.Warnings[0].Reason)
	log := ws.trace()
	out := ws.fail("apply")
	says(t, out, "allowed, after a wait", "timed out")
	assert.NotContains(t, out+log(), "hunter2")
	id := ws.id(train)
	assert.EqualValues(t, 1, w.Allocation(id).QueuePosition)

	ws.run("untaint", train)
	ws.write(block(train, rent.with(args{"ttl": `"1d"`, "wait_for_capacity": "false"}))).run("plan", "-out=queued")
	w.Release(w.Operator, holder.Id, "")
	says(t, ws.run("apply", "queued"), "0 added, 1 changed")
	ws.requireEmptyPlan()
	assert.Equal(t, id, ws.id(train))
	assert.Equal(t, "local", ws.state(train)["region"])
	assert.NotEmpty(t, ws.state(train)["expires_at"])

	says(t, ws.write(block(train, rent.with(args{"startup_script": `"true"`}))).run("plan"), "must be replaced")
}
