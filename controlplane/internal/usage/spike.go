package usage

import (
	"context"
	"math/big"
	"slices"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/usage/usagedb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// spikeJob runs for an org spikeDelay after it has used something, so at most that often.
var spikeJob = job.Kind{Name: "usage.look_for_spikes", Queue: job.Database}

const spikeDelay = time.Minute

// lookForSpikes holds this hour, and the one that may just have ended, against those before each.
func (s *Service) lookForSpikes(ctx context.Context, orgID string) error {
	basis, err := s.BasisOf(ctx, orgID)
	if err != nil {
		return err
	}
	return s.Writer.Do(ctx, func(tx *change.Tx) error {
		q, now := usagedb.New(tx), tx.Now()
		recent := now.Truncate(time.Hour).Add(-time.Hour)
		hours, err := q.Hours(ctx, usagedb.HoursParams{OrgID: orgID, Since: recent.Add(-basis.Keys.Duration(policy.AnomalyWindowHours, time.Hour))})
		if err != nil {
			return err
		}
		for i, h := range hours {
			if h.Hour.Before(recent) {
				continue
			}
			first := slices.IndexFunc(hours, func(other usagedb.HoursRow) bool { return other.Meter == h.Meter })
			if usual, spiked := isSpike(basis.Keys, hours[first:i], h.Quantity); spiked {
				if err := report(ctx, tx, basis, h, usual); err != nil {
					return err
				}
			}
		}
		// There are events now, so there will be some to prune.
		return job.Ensure(ctx, tx.Tx, pruneJob, "", now.Add(pruneEvery))
	})
}

// isSpike goes by the hours with any use, so that an org that works office hours has no spike each morning.
func isSpike(keys policy.Values, trailing []usagedb.HoursRow, quantity int64) (usual int64, _ bool) {
	if int64(len(trailing)) < policy.AnomalyMinHours.In(keys) || quantity < policy.AnomalyMinQuantity.In(keys) {
		return 0, false
	}
	mean := new(big.Rat)
	for _, h := range trailing {
		mean.Add(mean, big.NewRat(h.Quantity, int64(len(trailing))))
	}
	return floor(mean), big.NewRat(quantity, policy.AnomalyFactor.In(keys)).Cmp(mean) >= 0
}

// report tells of a spike, unless one was told of in its hour, or within the quiet time.
func report(ctx context.Context, tx *change.Tx, basis Basis, h usagedb.HoursRow, usual int64) error {
	if err := org.LockUnread(ctx, tx, basis.OrgId); err != nil {
		return err
	}
	quietSince := earliest(h.Hour, tx.Now().Add(-basis.Keys.Duration(policy.AnomalyQuietHours, time.Hour)))
	marked, err := usagedb.New(tx).MarkSpike(ctx, usagedb.MarkSpikeParams{OrgID: basis.OrgId, Meter: h.Meter, Now: tx.Now(), QuietSince: quietSince})
	if marked > 0 {
		tx.Record(change.Change{Action: Spiked, OrgID: basis.OrgId, TargetID: basis.Meters[h.Meter].ID, After: &allotv1.UsageAnomaly{
			OrgId: basis.OrgId, Meter: h.Meter, Hour: timestamppb.New(h.Hour), Quantity: h.Quantity, UsualQuantity: usual,
		}})
	}
	return err
}
