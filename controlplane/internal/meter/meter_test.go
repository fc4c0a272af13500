package meter_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestADeletedMeterKeepsWhatItCounted(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t, allottest.WithStoppedClock())
	org, meters := srv.NewOrg("physics", 0).Id, srv.Operator.Meters
	record := func(id string) error {
		_, err := srv.Operator.Usage.RecordUsage(t.Context(), &allotv1.RecordUsageRequest{OrgId: org, Events: []*allotv1.UsageEvent{{Id: id, Meter: "pages", Quantity: 2}}})
		return err
	}
	for _, id := range []string{"a", "b"} {
		allottest.Refused(t, record(id), "UNKNOWN_METER")
		created, err := meters.CreateMeter(t.Context(), &allotv1.CreateMeterRequest{Code: "pages"})
		require.NoError(t, err)
		require.NoError(t, record(id))
		if id == "b" {
			assert.EqualValues(t, 4, srv.Usage(org, "pages").Used)
		}
		_, err = meters.DeleteMeter(t.Context(), &allotv1.DeleteMeterRequest{Id: created.Meter.Id})
		require.NoError(t, err)
	}
}

func TestABuiltInMeterIsResetAndStays(t *testing.T) {
	t.Parallel()
	meters := allottest.Start(t).Operator.Meters
	_, err := meters.CreateMeter(t.Context(), &allotv1.CreateMeterRequest{Code: "ai_tokens"})
	id := allottest.Refused(t, err, client.ReasonNameTaken).Metadata["id"]
	_, err = meters.UpdateMeter(t.Context(), &allotv1.UpdateMeterRequest{Id: id, PriceMinor: new(int64(3)), PerUnits: new(int64(1000))})
	require.NoError(t, err)
	_, err = meters.DeleteMeter(t.Context(), &allotv1.DeleteMeterRequest{Id: id})
	require.NoError(t, err)
	read, err := meters.GetMeter(t.Context(), &allotv1.GetMeterRequest{Id: id})
	require.NoError(t, err)
	assert.Equal(t, []int64{0, 1}, []int64{read.Meter.PriceMinor, read.Meter.PerUnits})
}

func TestAPlanIsWarnedOfAQuotaWithNoMeter(t *testing.T) {
	t.Parallel()
	var warnings []string
	ctx := client.WithWarnings(t.Context(), func(w string) { warnings = append(warnings, w) })
	_, err := allottest.Start(t).Operator.Plans.CreatePlan(ctx, &allotv1.CreatePlanRequest{Code: "lab", Quotas: map[string]*allotv1.Quota{"evnts": {}, "events": {}}})
	require.NoError(t, err)
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], "evnts, which is no meter")
}
