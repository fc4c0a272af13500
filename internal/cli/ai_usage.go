package cli

import (
	"errors"
	"math/big"

	"connectrpc.com/connect"
	"github.com/bojanz/currency"
	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

var aiFilters = inputs{
	orgFilter, aiModelFilter,
	flag("feature", "only that of the feature with this `KEY`"),
	flag("user", "only this `USER`'s").into("user_id").as(usageUser),
	limit, switchOption("csv", "write CSV to standard output"),
}

func aiUsageCommand() *cobra.Command {
	return command("usage", "Sum calls, tokens and cost; by org, model and feature unless --by is given", sumAIUsage, aiUsageTable.sparse,
		grouping{"org", "model", "feature", "user"},
		flag("since", "from the hour that holds this `TIME`; the start of the month unless given"),
		flag("until", "only the hours that start before this `TIME`"), aiFilters)
}

func aiCallsCommand() *cobra.Command {
	return command("calls", "List the calls that retention still keeps, newest first", listAICalls, aiCallTable.list,
		flag("since", "only those from this `TIME` on"),
		flag("until", "only those before this `TIME`"), aiFilters)
}

func sumAIUsage(s *session, req *allotv1.QueryAiUsageRequest) (proto.Message, error) {
	if !s.cmd.Flags().Changed("by") {
		req.GroupBy = []string{"org", "model", "feature"}
	}
	if !s.isOn("csv") {
		return callPages(api.AiUsageServiceClient.QueryAiUsage)(s, req)
	}
	return nil, writeCSV(s, api.AiUsageServiceClient.ExportAiUsage, (*allotv1.ExportAiUsageResponse).GetData, &allotv1.ExportAiUsageRequest{
		OrgId: req.OrgId, Model: req.Model, Feature: req.Feature, UserId: req.UserId, Since: req.Since, Until: req.Until, Interval: req.Interval, GroupBy: req.GroupBy,
	})
}

func listAICalls(s *session, req *allotv1.ListAiCallsRequest) (proto.Message, error) {
	if !s.isOn("csv") {
		return callPages(api.AiUsageServiceClient.ListAiCalls)(s, req)
	}
	return nil, writeCSV(s, api.AiUsageServiceClient.ExportAiCalls, (*allotv1.ExportAiCallsResponse).GetData, &allotv1.ExportAiCallsRequest{
		OrgId: req.OrgId, Model: req.Model, Feature: req.Feature, UserId: req.UserId, Since: req.Since, Until: req.Until,
	})
}

// writeCSV is what --csv does in place of a list.
func writeCSV[Service, Req, T any](s *session, method rpc[Service, Req, *connect.ServerStreamForClient[T]], piece func(*T) []byte, req Req) error {
	if s.isOn("json") || s.cmd.Flags().Changed("limit") {
		return usageError(s.cmd, errors.New("--csv writes every row, and goes with neither --json nor --limit"))
	}
	return export(method, piece)(s, req)
}

// aiCost shows four more decimals than the currency has, as a call may cost far less than a cent.
func aiCost[T interface {
	GetCostMicroMinor() int64
	GetCurrency() string
}](charged T) string {
	places, _ := currency.GetDigits(charged.GetCurrency())
	perMajor := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(places)+6), nil)
	return new(big.Rat).SetFrac(big.NewInt(charged.GetCostMicroMinor()), perMajor).FloatString(int(places)+4) + " " + charged.GetCurrency()
}

var aiUsageTable = table[*allotv1.AiUsageSum]{
	col("Start", func(s *allotv1.AiUsageSum) string { return instant(s.GetStart()) }),
	col("Org", (*allotv1.AiUsageSum).GetOrgSlug),
	col("Model", (*allotv1.AiUsageSum).GetModel),
	col("Feature", (*allotv1.AiUsageSum).GetFeature),
	col("User", (*allotv1.AiUsageSum).GetUserId),
	col("Calls", func(s *allotv1.AiUsageSum) string {
		return noted(number(s.GetCalls()),
			onlyIf(s.GetFailedCalls() > 0, number(s.GetFailedCalls())+" failed"), onlyIf(s.GetEstimatedCalls() > 0, number(s.GetEstimatedCalls())+" estimated"))
	}),
	col("Input", func(s *allotv1.AiUsageSum) string { return number(s.GetInputTokens()) }),
	col("Cached", func(s *allotv1.AiUsageSum) string { return number(s.GetCachedTokens()) }),
	col("Output", func(s *allotv1.AiUsageSum) string { return number(s.GetOutputTokens()) }),
	col("Cost", aiCost[*allotv1.AiUsageSum]),
}

var aiCallTable = table[*allotv1.AiCall]{
	col("Started", func(c *allotv1.AiCall) string { return instant(c.GetStartedAt()) }),
	col("Request", (*allotv1.AiCall).GetRequestId),
	col("Org", (*allotv1.AiCall).GetOrgId),
	col("Model", func(c *allotv1.AiCall) string {
		return noted(c.GetModel(), onlyIf(c.GetFallbackUsed(), "for "+c.GetFallbackFrom()))
	}),
	col("Feature", (*allotv1.AiCall).GetFeature),
	col("Outcome", func(c *allotv1.AiCall) string {
		return noted(word(c.GetOutcome()), onlyIf(c.GetEstimated(), "estimated"), onlyIf(c.GetDegraded(), "degraded"))
	}),
	col("Input", func(c *allotv1.AiCall) string { return number(c.GetInputTokens()) }),
	col("Output", func(c *allotv1.AiCall) string { return number(c.GetOutputTokens()) }),
	col("Cost", func(c *allotv1.AiCall) string { return noted(aiCost(c), onlyIf(c.GetOwnKey(), "own key")) }),
	col("Latency", func(c *allotv1.AiCall) string { return number(c.GetLatencyMs()) + " ms" }),
}
