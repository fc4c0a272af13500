package cli

import (
	"context"
	"fmt"
	"net/http"
	"testing"

	"connectrpc.com/connect"
	"github.com/stretchr/testify/assert"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

// echoingReports answers with what it was asked, to show what a command sends.
type echoingReports struct{}

func (echoingReports) QueryAiUsage(_ context.Context, req *allotv1.QueryAiUsageRequest) (*allotv1.QueryAiUsageResponse, error) {
	return &allotv1.QueryAiUsageResponse{Sums: []*allotv1.AiUsageSum{{
		Model: fmt.Sprint(req.GroupBy), Calls: 3, FailedCalls: 1, InputTokens: 50, OutputTokens: 7, CostMicroMinor: 19_500, Currency: "USD",
	}}}, nil
}

func (echoingReports) ExportAiUsage(_ context.Context, req *allotv1.ExportAiUsageRequest, out *connect.ServerStream[allotv1.ExportAiUsageResponse]) error {
	return out.Send(&allotv1.ExportAiUsageResponse{
		Data: fmt.Appendln(nil, req.OrgId, req.Model, req.Feature, req.UserId, instant(req.Since), instant(req.Until), word(req.Interval), req.GroupBy),
	})
}

func (echoingReports) ListAiCalls(_ context.Context, req *allotv1.ListAiCallsRequest) (*allotv1.ListAiCallsResponse, error) {
	return &allotv1.ListAiCallsResponse{Calls: []*allotv1.AiCall{{
		Model: req.Model, FallbackUsed: true, FallbackFrom: "big", Outcome: allotv1.AiCallOutcome_AI_CALL_OUTCOME_BROKEN, Estimated: true,
		CostMicroMinor: 1_500_000, Currency: "JPY",
	}}}, nil
}

func (echoingReports) ExportAiCalls(_ context.Context, req *allotv1.ExportAiCallsRequest, out *connect.ServerStream[allotv1.ExportAiCallsResponse]) error {
	return out.Send(&allotv1.ExportAiCallsResponse{Data: fmt.Appendln(nil, req.OrgId, req.Model, req.Feature, req.UserId, instant(req.Since), instant(req.Until))})
}

func TestAIReportsTakeTheSameFiltersAsTablesAndAsCSV(t *testing.T) {
	t.Parallel()
	mux := http.NewServeMux()
	mux.Handle(api.NewAiUsageServiceHandler(echoingReports{}))
	operator := user{t: t, env: map[string]string{"ALLOT_ENDPOINT": serverOf(t, mux), "ALLOT_TOKEN": "any"}}

	operator.shows("ai usage", `^MODEL +CALLS +INPUT +CACHED +OUTPUT +COST\n\[org model feature\] +3 \(1 failed\) +50 +0 +7 +0.000195 USD\n$`)
	operator.shows("ai usage --by user,day", `\[user\]`)
	operator.shows("ai calls --model gpt", `gpt \(for big\) +- +broken \(estimated\) .* 1.5000 JPY`)

	const (
		org     = "org_00000000000000000000000001"
		filters = " --csv --org " + org + " --model gpt --feature chat --user u1 --since 2030-01-01 --until 2030-02-01"
		echo    = org + " gpt chat u1 2030-01-01T00:00:00Z 2030-02-01T00:00:00Z"
	)
	assert.Equal(t, echo+" month [feature org]\n", operator.ok("ai usage --by org,feature,month"+filters))
	assert.Equal(t, echo+"\n", operator.ok("ai calls"+filters))

	assert.Contains(t, operator.fails("ai usage --by project"), "give any of hour, day or month (of UTC), org, model, feature, user")
	assert.Contains(t, operator.fails("ai calls --csv --limit 5"), "neither --json nor --limit")
}
