package billing_test

import (
	"encoding/base64"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// burnOf reads the burn of an org, or of an allocation if one is given, with its hours from all pages.
func burnOf(t *testing.T, srv *allottest.Server, orgID, allocationID string) (burn *allotv1.Burn, hours []int64) {
	t.Helper()
	var (
		page interface {
			GetBurn() *allotv1.Burn
			GetNextPageToken() string
		}
		err   error
		total int64
		next  time.Time
	)
	for token := ""; page == nil || token != ""; token = page.GetNextPageToken() {
		if allocationID == "" {
			page, err = srv.Operator.Billing.GetBurn(t.Context(), &allotv1.GetBurnRequest{OrgId: orgID, PageSize: 2, PageToken: token})
		} else {
			page, err = srv.Operator.Billing.GetAllocationBurn(t.Context(), &allotv1.GetAllocationBurnRequest{AllocationId: allocationID, PageSize: 2, PageToken: token})
		}
		require.NoError(t, err)
		for _, h := range page.GetBurn().Hours {
			require.True(t, hours == nil || h.Start.AsTime().Equal(next), "no hour is left out or repeated")
			hours, total, next = append(hours, h.SpentMinor), total+h.SpentMinor, h.Start.AsTime().Add(-time.Hour)
		}
	}
	require.Equal(t, page.GetBurn().SpentMinor, total, "the hours add up")
	return page.GetBurn(), hours
}

func TestBurnHasItsRatesAndHoursThatAddUpToTheLedger(t *testing.T) {
	srv := start(t)
	srv.SetKey("billing.window_seconds", "3600")
	srv.NewSku("small", 600, 1)
	srv.NewSku("large", 36_000, 1)
	org := srv.NewOrg("physics", 100_000)
	expect := func(allocationID string, current, lowest, highest int64, hours ...int64) *allotv1.Burn {
		t.Helper()
		burn, got := burnOf(t, srv, org.Id, allocationID)
		assert.Equal(t, []int64{current, lowest, highest}, []int64{burn.CurrentPerHourMinor, burn.MinPerHourMinor, burn.MaxPerHourMinor})
		assert.Equal(t, hours, got)
		return burn
	}
	assert.Nil(t, expect("", 0, 0, 0).StartedAt)

	srv.Advance(30 * time.Minute)
	small := rent(srv, org, "small", "small")
	srv.Advance(75 * time.Minute)
	large := rent(srv, org, "large", "large")
	srv.Advance(45 * time.Minute)
	srv.Release(srv.Operator, large.Id, "")
	srv.Advance(40 * time.Minute)
	srv.Advance(10 * time.Minute)

	whole := expect("", 600, 600, 36_600, 200, 18_600, 9600, 300)
	balance := srv.Balance(org.Id)
	assert.Less(t, balance.AvailableMinor, balance.AmountMinor, "some rent is not posted yet")
	assert.Equal(t, 100_000-balance.AvailableMinor, whole.SpentMinor)
	assert.Equal(t, opening.Add(30*time.Minute), whole.StartedAt.AsTime())
	assert.Equal(t, balance.CutoffAt.AsTime(), whole.CutoffAt.AsTime())
	assert.Equal(t, balance.CutoffAt.AsTime(), expect(small.Id, 600, 600, 600, 200, 600, 600, 300).CutoffAt.AsTime())
	assert.Nil(t, expect(large.Id, 0, 36_000, 36_000, 18_000, 9000).CutoffAt)

	// After an idle hour, the money ends within a second of which a part is written off.
	srv.Release(srv.Operator, small.Id, "")
	srv.Advance(100 * time.Minute)
	srv.Adjust(org, -5)
	last := rent(srv, org, "last", "large")
	srv.Advance(3 * time.Hour)
	whole = expect("", 0, 600, 36_600, 0, 35_295, 36_000, 0, 200, 18_600, 9600, 300)
	assert.Nil(t, whole.CutoffAt)
	assert.Equal(t, srv.Allocation(last.Id).ChargedMinor, expect(last.Id, 0, 36_000, 36_000, 35_295, 36_000).SpentMinor)
	totals := srv.VerifyLedger()
	assert.EqualValues(t, -5, totals["write_off"])
	assert.Equal(t, totals["revenue"]+totals["write_off"], whole.SpentMinor)

	beyond, err := srv.Operator.Billing.GetBurn(t.Context(), &allotv1.GetBurnRequest{
		OrgId: org.Id, PageToken: base64.RawURLEncoding.EncodeToString([]byte("GetBurn:9223372036854775807")),
	})
	require.NoError(t, err)
	assert.Empty(t, beyond.Burn.Hours)
	_, err = srv.As(srv.NewOrg("biology", 0).Id, "owner").Billing.GetAllocationBurn(t.Context(), &allotv1.GetAllocationBurnRequest{AllocationId: last.Id})
	allottest.Refused(t, err, "NOT_FOUND")
}
