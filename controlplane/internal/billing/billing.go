// Package billing keeps each org's books: it grants allowances, turns the time
// that allocations are active into rent, and says how near the money is to its end.
package billing

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	// CutOff says that an org's money ran out, and that none of its allocations is billed any more.
	// Its Before is the balance, whose cutoff_at is that instant.
	CutOff change.Action = "balance.cut_off"

	adjusted  change.Action = "balance.adjusted"
	granted   change.Action = "balance.allowance_granted"
	capped    change.Action = "balance.allowance_capped"
	borrowed  change.Action = "balance.borrowed"
	repaid    change.Action = "balance.borrowing_repaid"
	forfeited change.Action = "balance.forfeited"
)

// settleJob runs for an org at the end of each window, on the first of the month, and when its balance changes state.
var settleJob = job.Kind{Name: "billing.settle", Queue: job.Database}

// settleBatch orgs are settled in one transaction, which holds their locks for some tens of milliseconds.
const settleBatch = 125

// Service is the BillingService and the BorrowService, and the meter that allocations start and stop.
type Service struct {
	ledger.Reader
	writer *change.Writer
}

// New returns the service, which keeps an account for each org.
func New(writer *change.Writer, currency string) *Service {
	s := &Service{ledger.Reader{DB: writer.DB, Currency: currency}, writer}
	writer.Jobs.HandleBatches(settleJob, settleBatch, s.settle)
	ledger.KeepChecking(writer.DB, writer.Jobs)
	writer.On(openAccount, org.Created)
	writer.On(s.followAllowance, org.Created, org.Updated)
	writer.On(s.followPlan, org.PlanChanged)
	writer.On(s.closeAccount, org.Archived)
	writer.On(s.withdrawRequests, org.Archived)
	policy.Paces(writer, settleJob, policy.BillingWindowSeconds, policy.LowBalanceThresholdMinor, policy.DepletionWarningMinutes)
	return s
}

// AvailableMinor is an org's balance, less its holds and the rent that is not posted yet.
func (s *Service) AvailableMinor(ctx context.Context, tx *store.Tx, o org.Org) (int64, error) {
	b, err := s.read(ctx, tx, o)
	if err != nil {
		return 0, err
	}
	return b.availableMinor(), nil
}

// Move lets fn post to, and hold money in, the account of a locked org. The rent
// so far goes first, as it was run up against the money there was.
func (s *Service) Move(ctx context.Context, tx *change.Tx, o org.Org, fn func(*ledger.Account) error) (*allotv1.Balance, error) {
	b, err := s.edit(ctx, tx, o, func(b *book) error {
		if err := b.postAll(); err != nil {
			return err
		}
		return fn(b.Account)
	})
	if err != nil {
		return nil, err
	}
	return b.show(), nil
}

// Spend is Move for usage. Fn also learns the rent of an hour, which it should leave room for.
func (s *Service) Spend(ctx context.Context, tx *change.Tx, o org.Org, fn func(a *ledger.Account, ratePerHourMinor int64) error) error {
	_, err := s.edit(ctx, tx, o, func(b *book) error {
		if err := b.postAll(); err != nil {
			return err
		}
		return fn(b.Account, b.meter.ratePerHourMinor())
	})
	return err
}

// Start bills an allocation of a locked org from now on, to a project if it has one.
func (s *Service) Start(ctx context.Context, tx *change.Tx, o org.Org, allocationID string, projectID *string, ratePerHourMinor int64) error {
	_, err := s.edit(ctx, tx, o, func(b *book) error {
		r := rental{AllocationID: allocationID, OrgID: o.ID, ProjectID: projectID, RatePerHourMinor: ratePerHourMinor, StartedAt: b.Now, PostedUntil: b.Now}
		b.meter, b.touched[allocationID] = append(b.meter, r), r
		return nil
	})
	return err
}

// Rebook posts the rent so far of an allocation of a locked org, if it is being
// billed, and books what follows to another project, or with nil to none.
func (s *Service) Rebook(ctx context.Context, tx *change.Tx, o org.Org, allocationID string, projectID *string) error {
	_, err := s.edit(ctx, tx, o, func(b *book) error {
		r := b.find(allocationID)
		if r == nil {
			return nil
		}
		err := b.post(r)
		r.ProjectID = projectID
		b.touched[allocationID] = *r
		return err
	})
	return err
}

// Stop makes the last charge for an allocation of a locked org, if it is being billed.
func (s *Service) Stop(ctx context.Context, tx *change.Tx, o org.Org, allocationID string) error {
	_, err := s.edit(ctx, tx, o, func(b *book) error {
		return b.end(of(allocationID))
	})
	return err
}

// settle is the rating pass, over the orgs that are due.
func (s *Service) settle(ctx context.Context, orgIDs []string) error {
	return s.writer.Do(ctx, func(tx *change.Tx) error {
		orgs, err := org.LockEach(ctx, tx, orgIDs)
		if err == nil {
			_, err = s.editEach(ctx, tx, orgs, (*book).postAll)
		}
		return err
	})
}
