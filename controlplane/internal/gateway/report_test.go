package gateway_test

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/fakellm"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func sums(t *testing.T, c *client.Client, groupBy ...string) (lines []string) {
	t.Helper()
	for req := (&allotv1.QueryAiUsageRequest{GroupBy: groupBy, PageSize: 1}); ; {
		page, err := c.AiUsage.QueryAiUsage(t.Context(), req)
		require.NoError(t, err)
		for _, s := range page.Sums {
			lines = append(lines, strings.Join(strings.Fields(fmt.Sprintln(s.OrgSlug, s.Model, s.Feature, s.Calls, s.InputTokens, s.CostMicroMinor/1e6)), " "))
		}
		if req.PageToken = page.NextPageToken; req.PageToken == "" {
			return lines
		}
	}
}

func TestUseIsShownByOrgModelAndFeature(t *testing.T) {
	r := start(t, allottest.WithStoppedClock())
	r.model(fakellm.VLLM, &newModel{Name: "llama"})
	other := r.as(r.NewToken(r.NewOrg("biology", funds).Id, "owner"))
	r.served(hello("gpt"), "Allot-Feature", "-chat")
	r.served(hello("gpt"), "Allot-Feature", "-chat")
	r.served(hello("llama"), "Allot-Feature", "search")
	other.served(hello("gpt"))
	r.eventually(func() bool { return slices.Equal([]string{"4 48 66"}, sums(t, r.Operator)) })

	assert.Equal(t, []string{"physics gpt -chat 2 24 44", "physics llama search 1 12 0", "biology gpt 1 12 22"}, sums(t, r.Operator, "org", "model", "feature"))
	assert.Equal(t, []string{"biology 1 12 22"}, sums(t, r.Client(other.token), "org"))

	stream, err := r.Operator.AiUsage.ExportAiUsage(t.Context(), &allotv1.ExportAiUsageRequest{Model: "gpt", GroupBy: []string{"feature"}, Interval: allotv1.UsageInterval_USAGE_INTERVAL_HOUR})
	require.NoError(t, err)
	require.True(t, stream.Receive(), stream.Err())
	rows, err := csv.NewReader(strings.NewReader(string(stream.Msg().Data))).ReadAll()
	require.NoError(t, err)
	require.Len(t, rows, 3)
	assert.Equal(t, []string{"start", "org_id", "org_slug", "model", "feature", "user_id", "calls"}, rows[0][:7])
	assert.Equal(t, []string{r.Now().UTC().Truncate(time.Hour).Format(time.RFC3339), "", "", "", "'-chat", "", "2"}, rows[2][:7])

	var seen []string
	for req := (&allotv1.ListAiCallsRequest{PageSize: 2}); ; {
		page, err := r.Client(r.token).AiUsage.ListAiCalls(t.Context(), req)
		require.NoError(t, err)
		for _, c := range page.Calls {
			seen = append(seen, c.Model)
		}
		if req.PageToken = page.NextPageToken; req.PageToken == "" {
			break
		}
	}
	assert.Equal(t, []string{"llama", "gpt", "gpt"}, seen)
}

func TestAnExportOfCallsHasEveryPage(t *testing.T) {
	r := start(t)
	r.served(hello("gpt"))
	r.records(1)
	_, err := r.Superuser().Exec(t.Context(), `INSERT INTO ai_calls SELECT (jsonb_populate_record(c, jsonb_build_object('id', 'call_' || n))).* FROM ai_calls c, generate_series(1, 4500) n`)
	require.NoError(t, err)
	stream, err := r.Operator.AiUsage.ExportAiCalls(t.Context(), &allotv1.ExportAiCallsRequest{OrgId: r.org.Id})
	require.NoError(t, err)
	var file strings.Builder
	for stream.Receive() {
		file.Write(stream.Msg().Data)
	}
	require.NoError(t, stream.Err())
	assert.Equal(t, 4501, strings.Count(file.String(), ",completed,200,12,5,0,0,22000000,USD,false,"))
}

func TestRecordsGoWithTheirOrgsRetentionAndSumsStay(t *testing.T) {
	r := start(t, allottest.WithClockAt(time.Date(2027, 3, 2, 0, 0, 0, 0, time.UTC)))
	plans, err := r.Operator.Plans.ListPlans(t.Context(), &allotv1.ListPlansRequest{Code: r.org.Plan})
	require.NoError(t, err)
	_, err = r.Operator.Plans.UpdatePlan(t.Context(), &allotv1.UpdatePlanRequest{Id: plans.Plans[0].Id, RetentionDays: new(int32(2))})
	require.NoError(t, err)
	r.served(hello("gpt"))
	r.records(1)
	r.Advance(36 * time.Hour)
	r.served(hello("gpt"), "Allot-Feature", "kept")
	r.records(2)
	r.Advance(36 * time.Hour)
	assert.Equal(t, "kept", r.records(1)[0].Feature)
	assert.Equal(t, []string{"2 24 44"}, sums(t, r.Operator))
}
