package billing

import (
	"context"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The changes to an org's burn that an outage of a node makes. Their target is the allocation.
const (
	RentPaused  change.Action = "balance.rent_paused"
	RentResumed change.Action = "balance.rent_resumed"
)

// FollowOutage takes the instant since which a node of an allocation has been offline, or nil if
// none is. Billing pauses once that is the grace ago, and resumes with nil. The org must be locked.
//
// The instant of a pause is fixed here, ahead of time, so no job's lateness can move it.
func (s *Service) FollowOutage(ctx context.Context, tx *change.Tx, o org.Org, allocationID string, offlineSince *time.Time) error {
	_, err := s.edit(ctx, tx, o, func(b *book) error {
		switch r := b.find(allocationID); {
		case r == nil:
		case isPaused(*r) && offlineSince == nil:
			b.resume(*r)
		case isPaused(*r):
		case offlineSince != nil:
			r.PauseDue = new(latest(offlineSince.Add(b.keys.Duration(policy.OfflineGraceSeconds, time.Second)), b.Now))
			b.touchPauses(*r)
			return b.runUntil(b.Now)
		case r.PauseDue != nil:
			r.PauseDue = nil
			b.touchPauses(*r)
		}
		return nil
	})
	return err
}

func isPaused(r rental) bool { return len(r.PausedAt) > len(r.ResumedAt) }

// pausedFor is how long a rental had been paused, in all, by an instant.
func pausedFor(r rental, at time.Time) (total time.Duration) {
	for i, from := range r.PausedAt {
		until := at
		if i < len(r.ResumedAt) && r.ResumedAt[i].Before(at) {
			until = r.ResumedAt[i]
		}
		total += max(until.Sub(from), 0)
	}
	return total
}

// nextPause returns the rental whose pause falls due first, if that is no later than by.
func (m meter) nextPause(by time.Time) (next rental, found bool) {
	for _, r := range m {
		if r.PauseDue != nil && !r.PauseDue.After(by) {
			next, found, by = r, true, *r.PauseDue
		}
	}
	return next, found
}

// pause charges a rental up to now and takes it off the meter, unless a cut-off has just ended it.
func (b *book) pause(allocationID string) error {
	r := b.find(allocationID)
	if r == nil {
		return nil
	}
	if err := b.post(r); err != nil {
		return err
	}
	before, paused := b.show(), *r
	paused.PauseDue, paused.PausedAt = nil, append(paused.PausedAt, b.Now)
	b.meter, b.paused = slices.DeleteFunc(b.meter, of(allocationID)), append(b.paused, paused)
	b.recordPause(RentPaused, paused, before, "A node is offline. Billing paused at ")
	return b.review()
}

// resume puts a rental back on the meter. With no funds, the review that follows cuts it off at once.
func (b *book) resume(r rental) {
	before := b.show()
	r.ResumedAt, r.PostedUntil = append(r.ResumedAt, b.Now), b.Now
	b.meter, b.paused = append(b.meter, r), slices.DeleteFunc(b.paused, of(r.AllocationID))
	b.recordPause(RentResumed, r, before, "Every node is back. Billing resumed at ")
}

func (b *book) recordPause(action change.Action, r rental, before *allotv1.Balance, reason string) {
	b.touchPauses(r)
	b.changes = append(b.changes, change.Change{
		Action: action, OrgID: b.OrgID, TargetID: r.AllocationID, Before: before, After: b.show(), Reason: reason + b.Now.UTC().Format(time.RFC3339) + ".",
	})
}

func (b *book) touchPauses(r rental) {
	b.touched[r.AllocationID], b.repaused = r, append(b.repaused, r.AllocationID)
}
