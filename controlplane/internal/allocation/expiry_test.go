package allocation_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestTTLWarnsAgainAfterAnExtensionAndBillsToTheInstant(t *testing.T) {
	l := newLab(t, 1)
	ada := l.NewUser("ada@example.edu")
	l.AddMember(l.org.Id, ada, "developer")
	req := l.request("train")
	req.Ttl = "120m"
	a := l.Allocate(ada.Client, req)
	began := a.ActiveAt.AsTime()
	assert.Equal(t, "2h", a.Ttl)
	assert.Equal(t, began.Add(2*time.Hour), a.ExpiresAt.AsTime())
	warnings := func() int { return l.CountEvents(l.org.Id, "allocation.expiring") }
	setTTL := func(ttl string) error {
		_, err := l.Operator.Allocations.UpdateAllocation(t.Context(), &allotv1.UpdateAllocationRequest{Id: a.Id, Ttl: &ttl})
		return err
	}

	l.Advance(89 * time.Minute)
	assert.Zero(t, warnings())
	l.Advance(time.Minute)
	assert.Equal(t, 1, warnings())
	assert.Contains(t, l.Mail("ada@example.edu"), "allot allocation extend "+a.Id)

	assert.Contains(t, allottest.Refused(t, setTTL("1h"), "INVALID_ARGUMENT").Error(), "1h30m ago")
	allottest.Refused(t, setTTL("soon"), "INVALID_ARGUMENT")
	require.NoError(t, setTTL("3h"))
	l.Advance(70 * time.Minute)
	assert.Equal(t, active, l.Allocation(a.Id).State)
	assert.Equal(t, 2, warnings())

	l.Advance(5 * time.Hour)
	gone := l.Await(a.Id, released)
	assert.Equal(t, allotv1.ReleaseCause_RELEASE_CAUSE_EXPIRED, gone.ReleaseCause)
	assert.Equal(t, began.Add(3*time.Hour), gone.BilledUntil.AsTime())
	assert.EqualValues(t, 300, gone.ChargedMinor)
	assert.NotNil(t, gone.HomeKeptUntil)
	l.VerifyLedger()
}

func TestARemovedTTLEndsNothing(t *testing.T) {
	l := newLab(t, 1)
	req := l.request("train")
	req.Ttl = "1h"
	a := l.Allocate(l.dev, req)
	resp, err := l.dev.Allocations.UpdateAllocation(t.Context(), &allotv1.UpdateAllocationRequest{Id: a.Id, Clear: []string{"ttl"}})
	require.NoError(t, err)
	assert.Nil(t, resp.Allocation.ExpiresAt)

	l.Advance(2 * time.Hour)
	assert.Equal(t, active, l.Allocation(a.Id).State)
	assert.EqualValues(t, 200, l.Allocation(a.Id).ChargedMinor)
}
