package usage

import (
	"cmp"
	"context"
	"maps"
	"math/big"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/usage/usagedb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A Tab is some meters of one locked org, and its money if they need that. Any
// number of uses and reservations are worked out in memory, and saved together.
type Tab struct {
	Basis
	// Now is the instant at which all on the Tab happens.
	Now time.Time

	service      *Service
	tx           *change.Tx
	counters     map[string]*counter
	reservations map[string]reservation
	aside        Use
	purse        *purse
	events       usagedb.AddEventsParams
}

// A Scope says what a Tab will be asked about.
type Scope struct {
	Meters       []string
	Reservations []string
	// Earliest is the time of the oldest use, if that is not now.
	Earliest time.Time
	// Priced says that something will cost money.
	Priced bool
}

// A Use is an event that is new, and sound in form.
type Use struct {
	ID, Meter                  string
	Quantity                   int64
	At                         time.Time
	UserID, ProjectID, Feature string
	// Cost is in minor units, and nil for nothing.
	Cost *big.Rat
}

// Open locks an org, lets fn work on its Tab, and saves that.
func (s *Service) Open(ctx context.Context, tx *change.Tx, basis Basis, scope Scope, fn func(*Tab) error) (err error) {
	if err := org.LockUnread(ctx, tx, basis.OrgId); err != nil {
		return err
	}
	t := &Tab{Basis: basis, Now: tx.Now(), service: s, tx: tx}
	if t.counters, err = readCounters(ctx, tx.Tx, basis, scope.Meters, cmp.Or(scope.Earliest, t.Now), t.Now); err != nil {
		return err
	}
	held, err := t.readReservations(ctx, scope.Reservations)
	if err != nil {
		return err
	}
	if err := t.run(ctx, scope.Priced || held, fn); err != nil {
		return err
	}
	return t.save(ctx)
}

func (t *Tab) run(ctx context.Context, withMoney bool, fn func(*Tab) error) error {
	if !withMoney {
		return fn(t)
	}
	o, err := org.Get(ctx, t.tx.Tx, t.OrgId)
	if err != nil {
		return err
	}
	return t.service.Billing.Spend(ctx, t.tx, o, func(a *ledger.Account, ratePerHourMinor int64) error {
		t.purse = &purse{account: a, ratePerHourMinor: ratePerHourMinor, byKey: map[[3]string]*ledger.Transfer{}}
		if err := fn(t); err != nil {
			return err
		}
		return t.post(ctx)
	})
}

// Usage shows a meter's present period.
func (t *Tab) Usage(meter string) *allotv1.Usage { return t.counters[meter].show(t.Now) }

// CheckStatus refuses new usage to an org that is suspended or archived.
func (b Basis) CheckStatus() *fault.Error {
	switch b.Status {
	case allotv1.OrgStatus_ORG_STATUS_SUSPENDED:
		return fault.New(fault.OrgSuspended, "Org %s is suspended, and can use nothing more. Pay what is overdue, or ask an operator to reactivate it.", b.OrgSlug)
	case allotv1.OrgStatus_ORG_STATUS_ARCHIVED:
		return fault.New(fault.InvalidStateTransition, "Org %s is archived, and can use nothing more. Use another org.", b.OrgSlug)
	}
	return nil
}

// Admit refuses a use for which the org has no right, no room or no money.
func (t *Tab) Admit(use Use) *fault.Error {
	c := t.counters[use.Meter]
	if refusal := t.CheckStatus(); refusal != nil {
		return refusal
	}
	if refusal := c.checkRoom(use.Quantity, use.At); refusal != nil {
		if c.calendar.at(use.At).End.After(t.Now) {
			t.tell(c, allotv1.MeterState_METER_STATE_BLOCKED, Blocked)
		}
		return refusal
	}
	if use.Cost == nil {
		return nil
	}
	return t.checkFunds(ceil(new(big.Rat).Add(c.carry.remainder, use.Cost)), t.purse.availableMinor())
}

// Add counts a use and charges for it, whatever the quota. What the org can't pay is written off.
func (t *Tab) Add(use Use) *fault.Error {
	c := t.counters[use.Meter]
	total, _ := c.totalAt(use.At)
	if total.used+use.Quantity > maxTotal {
		return fault.Invalid("quantity", "would take the period's total past 10^18. Count in a larger unit")
	}
	total.used, total.changed = total.used+use.Quantity, true
	if use.Cost != nil {
		t.charge(c, use)
	}
	e := &t.events
	e.Ids, e.Meters, e.Quantities, e.Times = append(e.Ids, use.ID), append(e.Meters, use.Meter), append(e.Quantities, use.Quantity), append(e.Times, use.At)
	e.UserIds, e.ProjectIds, e.Features = append(e.UserIds, use.UserID), append(e.ProjectIds, use.ProjectID), append(e.Features, use.Feature)
	return nil
}

func (t *Tab) tell(c *counter, state allotv1.MeterState, action change.Action) {
	if notice, due := c.notice(state, action); due {
		t.tx.Record(notice)
	}
}

func (t *Tab) save(ctx context.Context) error {
	q := usagedb.New(t.tx.AtCommit())
	for _, code := range slices.Sorted(maps.Keys(t.counters)) {
		c := t.counters[code]
		present, _ := c.totalAt(t.Now)
		for _, threshold := range thresholds {
			if c.hasReached(present.used, threshold.percent) {
				t.tell(c, threshold.state, threshold.notice)
			}
		}
		for start, total := range c.totals {
			if !total.changed {
				continue
			}
			if err := q.SaveTotal(ctx, usagedb.SaveTotalParams{OrgID: t.OrgId, Meter: code, PeriodStart: time.UnixMicro(start), Used: total.used, Notified: total.notified}); err != nil {
				return err
			}
		}
	}
	if len(t.events.Ids) == 0 {
		return nil
	}
	return t.saveEvents(ctx, q)
}

func (t *Tab) saveEvents(ctx context.Context, q *usagedb.Queries) error {
	months := map[time.Time]bool{}
	for _, at := range t.events.Times {
		months[billing.MonthOf(at)] = true
	}
	if err := q.OpenMonths(ctx, slices.Collect(maps.Keys(months))); err != nil {
		return err
	}
	call := rpc.CallOf(ctx)
	t.events.OrgID, t.events.Now, t.events.RecordedBy, t.events.CorrelationID = t.OrgId, t.Now, call.Caller.ID, call.ID
	return cmp.Or(q.AddEvents(ctx, t.events), job.Ensure(ctx, t.tx.Tx, spikeJob, t.OrgId, t.Now.Add(spikeDelay)))
}
