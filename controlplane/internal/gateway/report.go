package gateway

import (
	"context"
	"slices"
	"strconv"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/gateway/gatewaydb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/usage"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A filter is what the requests of all reports have in common.
type filter interface {
	GetModel() string
	GetFeature() string
	GetUserId() string
	GetSince() *timestamppb.Timestamp
	GetUntil() *timestamppb.Timestamp
}

type grouping interface {
	filter
	GetInterval() allotv1.UsageInterval
	GetGroupBy() []string
}

// ListAiCalls lists records, newest first.
func (s *Service) ListAiCalls(ctx context.Context, req *allotv1.ListAiCallsRequest) (*allotv1.ListAiCallsResponse, error) {
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]record, error) {
		return readCalls(ctx, tx, req, page)
	})
	calls, next := rpc.Cut(page, rows, keyOfCall, s.showCall)
	return &allotv1.ListAiCallsResponse{Calls: calls, NextPageToken: next}, err
}

func readCalls(ctx context.Context, tx *store.Tx, f filter, page rpc.Page) ([]record, error) {
	since, until, err := usage.Span(f.GetSince(), f.GetUntil())
	if err != nil {
		return nil, err
	}
	after := page.AfterTexts(2)
	if micros, err := strconv.ParseUint(after[0], 10, 57); err == nil {
		until = time.UnixMicro(int64(micros))
	}
	return gatewaydb.New(tx).Calls(ctx, gatewaydb.CallsParams{
		OrgID: rpc.CallOf(ctx).Grant.OrgID, Model: f.GetModel(), Feature: f.GetFeature(), UserID: f.GetUserId(),
		Since: since, BeforeTime: until, BeforeID: after[1], PageLimit: page.Limit(),
	})
}

func keyOfCall(r record) string {
	return rpc.Texts(strconv.FormatInt(r.StartedAt.UnixMicro(), 10), r.ID)
}

func (s *Service) showCall(r record) *allotv1.AiCall {
	return &allotv1.AiCall{
		Id: r.ID, OrgId: r.OrgID, RequestId: r.RequestID, CallerId: r.CallerID, UserId: r.UserID, ProjectId: r.ProjectID, Feature: r.Feature,
		Model: r.Model, Vendor: r.Vendor, UpstreamModel: r.UpstreamModel, Stream: r.Stream, OwnKey: r.OwnKey,
		FallbackUsed: r.FallbackFrom != "", FallbackFrom: r.FallbackFrom, Degraded: r.Degraded,
		Outcome: rpc.Enum[allotv1.AiCallOutcome](r.Outcome), UpstreamStatus: r.UpstreamStatus,
		InputTokens: r.InputTokens, OutputTokens: r.OutputTokens, CachedTokens: r.CachedTokens, CacheWrittenTokens: r.CacheWrittenTokens,
		CostMicroMinor: r.CostMicroMinor, Currency: s.Usage.Billing.Currency, Estimated: r.Estimated, LatencyMs: r.LatencyMs, StartedAt: timestamppb.New(r.StartedAt),
	}
}

// QueryAiUsage sums calls by time, org, model, feature and user.
func (s *Service) QueryAiUsage(ctx context.Context, req *allotv1.QueryAiUsageRequest) (*allotv1.QueryAiUsageResponse, error) {
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]gatewaydb.SumsRow, error) {
		return readSums(ctx, tx, req, page)
	})
	sums, next := rpc.Cut(page, rows, keyOfSum, s.showSum)
	return &allotv1.QueryAiUsageResponse{Sums: sums, NextPageToken: next}, err
}

func readSums(ctx context.Context, tx *store.Tx, g grouping, page rpc.Page) ([]gatewaydb.SumsRow, error) {
	since, until, err := usage.Span(g.GetSince(), g.GetUntil())
	if err != nil {
		return nil, err
	}
	if g.GetSince() == nil {
		since = billing.MonthOf(slices.MinFunc([]time.Time{tx.Now(), until.Add(-time.Microsecond)}, time.Time.Compare))
	}
	after, by := page.AfterTexts(5), func(field string) bool { return slices.Contains(g.GetGroupBy(), field) }
	// The first page starts before the epoch, which is the start of a sum over all time.
	start := int64(-1)
	if seconds, err := strconv.ParseUint(after[0], 10, 36); err == nil {
		start = int64(seconds)
	}
	return gatewaydb.New(tx).Sums(ctx, gatewaydb.SumsParams{
		OrgID: rpc.CallOf(ctx).Grant.OrgID, Model: g.GetModel(), Feature: g.GetFeature(), UserID: g.GetUserId(),
		Since: since.Truncate(time.Hour), Until: until, Unit: rpc.Word(g.GetInterval()),
		ByOrg: by("org"), ByModel: by("model"), ByFeature: by("feature"), ByUser: by("user"),
		AfterStart: time.Unix(start, 0), AfterOrg: after[1], AfterModel: after[2], AfterFeature: after[3], AfterUser: after[4],
		PageLimit: page.Limit(),
	})
}

func keyOfSum(r gatewaydb.SumsRow) string {
	return rpc.Texts(strconv.FormatInt(r.Start.Unix(), 10), r.OrgID, r.Model, r.Feature, r.UserID)
}

func (s *Service) showSum(r gatewaydb.SumsRow) *allotv1.AiUsageSum {
	sum := &allotv1.AiUsageSum{
		OrgId: r.OrgID, OrgSlug: r.OrgSlug, Model: r.Model, Feature: r.Feature, UserId: r.UserID,
		Calls: r.Calls, FailedCalls: r.FailedCalls, EstimatedCalls: r.EstimatedCalls,
		InputTokens: r.InputTokens, OutputTokens: r.OutputTokens, CachedTokens: r.CachedTokens, CacheWrittenTokens: r.CacheWrittenTokens,
		CostMicroMinor: r.CostMicroMinor, Currency: s.Usage.Billing.Currency,
	}
	if r.Start.Unix() != 0 {
		sum.Start = timestamppb.New(r.Start)
	}
	return sum
}

func prune(ctx context.Context, tx *store.Tx, atMost int32) (deleted int64, _ error) {
	return gatewaydb.New(tx).Prune(ctx, gatewaydb.PruneParams{Now: tx.Now(), AtMost: atMost})
}
