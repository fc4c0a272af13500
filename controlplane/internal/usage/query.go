package usage

import (
	"context"
	"slices"
	"strconv"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/usage/usagedb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// endOfTime stands in for an until that is not given.
var endOfTime = time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)

// Span reads a request's since and until. Since is zero if it is not given.
func Span(since, until *timestamppb.Timestamp) (from, to time.Time, _ error) {
	from, to = store.Value(rpc.Time(since)), endOfTime
	if until != nil {
		to = *rpc.Time(until)
	}
	if !from.Before(to) {
		return from, to, fault.Invalid("until", "is not after since; give a later time, or leave it out")
	}
	return from, to, nil
}

// QueryUsage sums usage by time, user, project and feature.
func (s *Service) QueryUsage(ctx context.Context, req *allotv1.QueryUsageRequest) (*allotv1.QueryUsageResponse, error) {
	since, until, err := Span(req.Since, req.Until)
	if err != nil {
		return nil, err
	}
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]usagedb.SumsRow, error) {
		if req.Since == nil {
			periods, err := readCalendar(ctx, tx, req.OrgId)
			if err != nil {
				return nil, err
			}
			since = periods.at(earliest(tx.Now(), until.Add(-time.Microsecond))).Start
		}
		after := page.AfterTexts(5)
		start, _ := strconv.ParseUint(after[0], 10, 36)
		return usagedb.New(tx).Sums(ctx, usagedb.SumsParams{
			OrgID: req.OrgId, Meter: req.Meter, UserID: req.UserId, ProjectID: req.ProjectId, Feature: req.Feature,
			Since: since.Truncate(time.Hour), Until: until, Unit: rpc.Word(req.Interval),
			ByUser: slices.Contains(req.GroupBy, "user"), ByProject: slices.Contains(req.GroupBy, "project"), ByFeature: slices.Contains(req.GroupBy, "feature"),
			AfterStart: time.Unix(int64(start), 0), AfterMeter: after[1], AfterUser: after[2], AfterProject: after[3], AfterFeature: after[4],
			PageLimit: page.Limit(),
		})
	})
	sums, next := rpc.Cut(page, rows, func(r usagedb.SumsRow) string {
		return rpc.Texts(strconv.FormatInt(r.Start.Unix(), 10), r.Meter, r.UserID, r.ProjectID, r.Feature)
	}, func(r usagedb.SumsRow) *allotv1.UsageSum {
		sum := &allotv1.UsageSum{Meter: r.Meter, UserId: r.UserID, ProjectId: r.ProjectID, Feature: r.Feature, Quantity: r.Quantity, Events: r.Events}
		if req.Interval != allotv1.UsageInterval_USAGE_INTERVAL_UNSPECIFIED {
			sum.Start = timestamppb.New(r.Start)
		}
		return sum
	})
	return &allotv1.QueryUsageResponse{Sums: sums, NextPageToken: next}, err
}
