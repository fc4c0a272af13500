package billing

import (
	"context"
	"fmt"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/billing/billingdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// edit is the frame of every change to a locked org's money. Whatever has fallen
// due comes first, so nothing depends on a job's having been on time; and the
// change may bring on, or move, what is next.
func (s *Service) edit(ctx context.Context, tx *change.Tx, o org.Org, fn func(*book) error) (*book, error) {
	books, err := s.editEach(ctx, tx, []org.Org{o}, fn)
	if err != nil {
		return nil, err
	}
	return books[0], nil
}

func (s *Service) editEach(ctx context.Context, tx *change.Tx, orgs []org.Org, fn func(*book) error) ([]*book, error) {
	books, err := s.readEach(ctx, tx.Tx, orgs)
	if err != nil {
		return nil, err
	}
	for _, b := range books {
		if err := fn(b); err != nil {
			return nil, err
		}
		if err := b.review(); err != nil {
			return nil, err
		}
	}
	return books, save(ctx, tx, books)
}

// read returns an org's book as it stands now, whether or not all that is saved yet.
func (s *Service) read(ctx context.Context, tx *store.Tx, o org.Org) (*book, error) {
	books, err := s.readEach(ctx, tx, []org.Org{o})
	if err != nil {
		return nil, err
	}
	return books[0], nil
}

func (s *Service) readEach(ctx context.Context, tx *store.Tx, orgs []org.Org) ([]*book, error) {
	orgIDs, subjects := make([]string, len(orgs)), make([]policy.Subject, len(orgs))
	for i, o := range orgs {
		orgIDs[i], subjects[i] = o.ID, o.Subject("")
	}
	keys, err := policy.LoadEach(ctx, tx, subjects)
	if err != nil {
		return nil, err
	}
	accounts, err := ledger.Open(ctx, tx, s.Currency, orgIDs...)
	if err != nil {
		return nil, err
	}
	standings, err := billingdb.New(tx).Standings(ctx, orgIDs)
	if err != nil {
		return nil, err
	}
	rentals, err := billingdb.New(tx).OpenRentals(ctx, orgIDs)
	if err != nil {
		return nil, err
	}

	books, byOrg := make([]*book, len(orgs)), make(map[string]*book, len(orgs))
	for i, o := range orgs {
		books[i] = &book{Account: accounts[o.ID], currency: s.Currency, keys: keys[i], allowance: allowanceOf(o), touched: map[string]rental{}}
		byOrg[o.ID] = books[i]
	}
	for _, standing := range standings {
		b := byOrg[standing.OrgID]
		b.Standing, b.saved = standing, standing
	}
	for _, r := range rentals {
		if b := byOrg[r.OrgID]; isPaused(r) {
			b.paused = append(b.paused, r)
		} else {
			b.meter = append(b.meter, r)
		}
	}
	for i, b := range books {
		if b.OrgID == "" {
			return nil, fmt.Errorf("%s has no standing", orgIDs[i])
		}
		if err := b.catchUp(tx.Now()); err != nil {
			return nil, err
		}
	}
	return books, nil
}

func save(ctx context.Context, tx *change.Tx, books []*book) error {
	var (
		accounts []*ledger.Account
		rentals  billingdb.SaveRentalsParams
		timers   = make(map[string]time.Time, len(books))
	)
	for _, b := range books {
		accounts, timers[b.OrgID] = append(accounts, b.Account), b.nextDue()
		for _, r := range b.touched {
			addRental(&rentals, r)
		}
		for _, id := range b.repaused {
			r := b.touched[id]
			pauses := billingdb.SavePausesParams{AllocationID: id, PauseDue: r.PauseDue, PausedAt: r.PausedAt, ResumedAt: r.ResumedAt}
			if err := billingdb.New(tx.WithNext()).SavePauses(ctx, pauses); err != nil {
				return err
			}
		}
		for _, c := range b.changes {
			tx.Record(c)
		}
		if b.Standing != b.saved {
			if err := billingdb.New(tx.WithNext()).SaveStanding(ctx, billingdb.SaveStandingParams(b.Standing)); err != nil {
				return err
			}
		}
	}
	if err := ledger.Save(ctx, accounts...); err != nil {
		return err
	}
	if len(rentals.AllocationIds) > 0 {
		if err := billingdb.New(tx.WithNext()).SaveRentals(ctx, rentals); err != nil {
			return err
		}
	}
	return job.ScheduleEach(ctx, tx.Tx, settleJob, timers)
}

func addRental(columns *billingdb.SaveRentalsParams, r rental) {
	columns.AllocationIds = append(columns.AllocationIds, r.AllocationID)
	columns.OrgIds = append(columns.OrgIds, r.OrgID)
	columns.ProjectIds = append(columns.ProjectIds, store.Value(r.ProjectID))
	columns.Rates = append(columns.Rates, r.RatePerHourMinor)
	columns.StartedAt = append(columns.StartedAt, r.StartedAt)
	columns.PostedUntil = append(columns.PostedUntil, r.PostedUntil)
	columns.Charged = append(columns.Charged, r.ChargedMinor)
	columns.Ended = append(columns.Ended, r.Ended)
}
