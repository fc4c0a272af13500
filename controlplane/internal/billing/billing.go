// Package billing turns the time that allocations are active into ledger
// entries, and says when an org's money has run out.
package billing

import (
	"context"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

const (
	// Depleted says that an org's money ran out, and that none of its allocations is billed any more.
	Depleted change.Action = "balance.depleted"

	adjusted  change.Action = "balance.adjusted"
	granted   change.Action = "balance.allowance_granted"
	forfeited change.Action = "balance.forfeited"
)

// settleJob runs for an org at the end of each window, or at its cut-off if that is sooner.
var settleJob = job.Kind{Name: "billing.settle", Queue: job.Database}

// Service is the BillingService, and the meter that allocations start and stop.
type Service struct {
	ledger.Reader
	writer *change.Writer
}

// New returns the service, which keeps an account for each org.
func New(writer *change.Writer, currency string) *Service {
	s := &Service{ledger.Reader{DB: writer.DB, Currency: currency}, writer}
	writer.Jobs.Handle(settleJob, s.settle)
	writer.On(s.openAccount, org.Created)
	writer.On(s.grantNewAllowance, org.Created, org.Updated)
	writer.On(s.closeAccount, org.Archived)
	policy.Paces(writer, policy.BillingWindowSeconds, settleJob)
	return s
}

// AvailableMinor is an org's balance, less the rent that is not posted yet.
func (s *Service) AvailableMinor(ctx context.Context, tx *store.Tx, o org.Org) (int64, error) {
	b, err := s.open(ctx, tx, o)
	if err != nil {
		return 0, err
	}
	return b.availableMinor(), nil
}

// Start bills an allocation of a locked org from now on, to a project if it has one.
func (s *Service) Start(ctx context.Context, tx *change.Tx, o org.Org, allocationID string, projectID *string, ratePerHourMinor int64) error {
	_, err := s.edit(ctx, tx, o, func(b *book) error {
		r := rental{AllocationID: allocationID, OrgID: o.ID, ProjectID: projectID, RatePerHourMinor: ratePerHourMinor, StartedAt: b.now, PostedUntil: b.now}
		b.meter = append(b.meter, r)
		return b.post(ctx, &r, b.now)
	})
	return err
}

// Rebook posts the rent so far of an allocation of a locked org, if it is being
// billed, and books what follows to another project, or with nil to none.
func (s *Service) Rebook(ctx context.Context, tx *change.Tx, o org.Org, allocationID string, projectID *string) error {
	_, err := s.edit(ctx, tx, o, func(b *book) error {
		i := slices.IndexFunc(b.meter, func(r rental) bool { return r.AllocationID == allocationID })
		if i < 0 {
			return nil
		}
		r := &b.meter[i]
		if err := b.post(ctx, r, b.now); err != nil {
			return err
		}
		r.ProjectID = projectID
		return b.save(ctx, *r)
	})
	return err
}

// Stop makes the last charge for an allocation of a locked org, if it is being billed.
func (s *Service) Stop(ctx context.Context, tx *change.Tx, o org.Org, allocationID string) error {
	_, err := s.edit(ctx, tx, o, func(b *book) error {
		return b.end(ctx, b.now, func(r rental) bool { return r.AllocationID == allocationID })
	})
	return err
}

func (s *Service) settle(ctx context.Context, orgID string) error {
	return s.writer.Do(ctx, func(tx *change.Tx) error {
		o, err := org.Lock(ctx, tx, orgID)
		if err == nil {
			_, err = s.edit(ctx, tx, o, func(b *book) error { return b.postAll(ctx) })
		}
		return err
	})
}

// edit is the frame of every change to a locked org's money. A cut-off that has
// passed comes first, so nothing depends on its job having been on time; and the
// change may bring on, or move, the next.
func (s *Service) edit(ctx context.Context, tx *change.Tx, o org.Org, fn func(*book) error) (*book, error) {
	b, err := s.open(ctx, tx.Tx, o)
	if err != nil {
		return nil, err
	}
	if err := b.cutOffIfDue(ctx, tx); err != nil {
		return nil, err
	}
	if err := fn(b); err != nil {
		return nil, err
	}
	if err := b.cutOffIfDue(ctx, tx); err != nil {
		return nil, err
	}
	return b, b.scheduleNext(ctx)
}

func (b *book) cutOffIfDue(ctx context.Context, tx *change.Tx) error {
	at, runsOut := b.meter.cutoff(b.account.BalanceMinor)
	if !runsOut || at.After(b.now) {
		return nil
	}
	before := b.show()
	if err := b.end(ctx, at, func(rental) bool { return true }); err != nil {
		return err
	}
	reason := "The org's money ran out at " + at.UTC().Format(time.RFC3339) + "."
	tx.Record(change.Change{Action: Depleted, OrgID: b.orgID, TargetID: b.orgID, Before: before, After: b.show(), Reason: reason})
	return nil
}

func (b *book) scheduleNext(ctx context.Context) error {
	if b.meter.ratePerHourMinor() == 0 {
		return job.Cancel(ctx, b.tx, settleJob, b.orgID)
	}
	earliest, _ := b.meter.postedUntil()
	next := earliest.Add(b.keys.Duration(policy.BillingWindowSeconds, time.Second))
	if at, runsOut := b.meter.cutoff(b.account.BalanceMinor); runsOut && at.Before(next) {
		next = at
	}
	return job.Schedule(ctx, b.tx, settleJob, b.orgID, next)
}
