package billing

import (
	"context"
	"slices"
	"strconv"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/billing/billingdb"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// GetBurn reads how fast an org spends.
func (s *Service) GetBurn(ctx context.Context, req *allotv1.GetBurnRequest) (*allotv1.GetBurnResponse, error) {
	burn, next, err := s.burn(ctx, req, "")
	return &allotv1.GetBurnResponse{Burn: burn, NextPageToken: next}, err
}

// GetAllocationBurn reads how fast one allocation spends.
func (s *Service) GetAllocationBurn(ctx context.Context, req *allotv1.GetAllocationBurnRequest) (*allotv1.GetAllocationBurnResponse, error) {
	burn, next, err := s.burn(ctx, req, req.AllocationId)
	return &allotv1.GetAllocationBurnResponse{Burn: burn, NextPageToken: next}, err
}

// burn works from the rentals, since a window in the ledger can straddle two hours.
func (s *Service) burn(ctx context.Context, req rpc.PageRequest, allocationID string) (*allotv1.Burn, string, error) {
	burn := &allotv1.Burn{Currency: s.Currency}
	hours, page, err := rpc.List(ctx, s.DB, req, func(tx *store.Tx, page rpc.Page) ([]*allotv1.BurnHour, error) {
		o, err := org.Get(ctx, tx, rpc.CallOf(ctx).Grant.OrgID)
		if err != nil {
			return nil, err
		}
		q := billingdb.New(tx)
		past, err := q.BurnSoFar(ctx, billingdb.BurnSoFarParams{OrgID: o.ID, AllocationID: allocationID})
		if err != nil || past.Rentals == 0 {
			return nil, err
		}
		b, err := s.read(ctx, tx, o)
		if err != nil {
			return nil, err
		}
		open := b.savedAsOpen(allocationID)
		burn.MinPerHourMinor, burn.MaxPerHourMinor, burn.StartedAt = past.MinRate, past.MaxRate, timestamppb.New(past.StartedAt)
		burn.SpentMinor = past.EndedMinor + spentBy(open, b.Now)
		for _, r := range open {
			if !r.Ended && !isPaused(r) {
				burn.CurrentPerHourMinor += r.RatePerHourMinor
			}
		}
		if len(open) > 0 {
			burn.CutoffAt = b.show().CutoffAt
		}

		last := b.Now
		if allocationID != "" && len(open) == 0 {
			last = past.PostedUntil
		}
		until := latest(last.Add(-tick), past.StartedAt).Truncate(time.Hour).Add(time.Hour)
		if before := time.Unix(page.AfterNumber(), 0); page.After != "" && before.Before(until) {
			until = latest(before, past.StartedAt.Truncate(time.Hour))
		}
		since := latest(past.StartedAt.Truncate(time.Hour), until.Add(-time.Duration(page.Limit())*time.Hour))
		ended, err := q.EndedRentals(ctx, billingdb.EndedRentalsParams{OrgID: o.ID, AllocationID: allocationID, Since: since, Until: until})
		return byHour(append(ended, open...), since, until, b.Now), err
	})
	if err != nil {
		return nil, "", err
	}
	var next string
	burn.Hours, next = rpc.Cut(page, hours,
		func(h *allotv1.BurnHour) string { return strconv.FormatInt(h.Start.Seconds, 10) },
		func(h *allotv1.BurnHour) *allotv1.BurnHour { return h })
	return burn, next, nil
}

// savedAsOpen returns the rentals that the database has as open, or that of one
// allocation, as they stand now. A cut-off that is not saved yet has ended them.
func (b *book) savedAsOpen(allocationID string) []rental {
	rentals := slices.Concat(b.meter, b.paused)
	for _, r := range b.touched {
		if r.Ended {
			rentals = append(rentals, r)
		}
	}
	return slices.DeleteFunc(rentals, func(r rental) bool { return allocationID != "" && r.AllocationID != allocationID })
}

// byHour returns what some rentals cost in each hour of a span, newest first.
func byHour(rentals []rental, since, until, now time.Time) (hours []*allotv1.BurnHour) {
	spentLater := spentBy(rentals, earliest(until, now))
	for start := until.Add(-time.Hour); !start.Before(since); start = start.Add(-time.Hour) {
		spent := spentBy(rentals, start)
		hours = append(hours, &allotv1.BurnHour{Start: timestamppb.New(start), SpentMinor: spentLater - spent})
		spentLater = spent
	}
	return hours
}

// spentBy is what some rentals had cost by an instant that has passed. What was written off is no cost.
func spentBy(rentals []rental, at time.Time) (total int64) {
	for _, r := range rentals {
		limit := r.ChargedMinor
		if !r.Ended {
			limit += max(rentAt(r, at)-rentAt(r, r.PostedUntil), 0)
		}
		total += min(rentAt(r, at), limit)
	}
	return total
}
