package usage

import (
	"cmp"
	"context"
	"math/big"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/entitlement"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/usage/usagedb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// expireJob gives back a reservation's money. Its room needs no job, as only live reservations are summed.
var expireJob = job.Kind{Name: "usage.expire", Queue: job.Database}

type reservation = usagedb.UsageReservation

// CheckQuota fails unless a quantity would be accepted now, and can reserve it.
func (s *Service) CheckQuota(ctx context.Context, req *allotv1.CheckQuotaRequest) (*allotv1.CheckQuotaResponse, error) {
	basis, err := s.BasisOf(ctx, req.OrgId)
	if err != nil {
		return nil, err
	}
	use := Use{Meter: req.Meter, Quantity: max(req.Quantity, 1)}
	var flaw *fault.Error
	if use.Cost, flaw = costOf(basis.Meters, use.Meter, use.Quantity); flaw != nil {
		return nil, flaw
	}
	lasts := cmp.Or(time.Duration(req.TtlSeconds)*time.Second, basis.Keys.Duration(policy.ReservationSeconds, time.Second))
	return reply(ctx, s, basis, func(tx *change.Tx) (*allotv1.CheckQuotaResponse, error) {
		resp := new(allotv1.CheckQuotaResponse)
		return resp, s.Open(ctx, tx, basis, Scope{Meters: []string{use.Meter}, Priced: use.Cost != nil}, func(t *Tab) error {
			judge := t.Admit
			if req.Reserve {
				judge = func(use Use) *fault.Error { return t.Claim(use, lasts) }
			}
			use.At = t.Now
			if refusal := judge(use); refusal != nil {
				return refusal
			}
			if resp.Usage = t.Usage(use.Meter); !req.Reserve {
				return nil
			}
			resp.Reservation = &allotv1.Reservation{Id: ids.Reservation.New(), OrgId: t.OrgId, Meter: use.Meter, Quantity: use.Quantity, ExpiresAt: timestamppb.New(t.Now.Add(lasts))}
			return t.Reserve(ctx, resp.Reservation.Id, lasts)
		})
	})
}

// ReleaseReservation frees a reservation, if it is still there.
func (s *Service) ReleaseReservation(ctx context.Context, req *allotv1.ReleaseReservationRequest) (*allotv1.ReleaseReservationResponse, error) {
	basis, err := s.BasisOf(ctx, req.OrgId)
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.ReleaseReservationResponse, error) {
		return &allotv1.ReleaseReservationResponse{}, s.Open(ctx, tx, basis, Scope{Reservations: []string{req.Id}}, func(t *Tab) error {
			_, err := t.Settle(ctx, req.Id, t.reservations[req.Id].Meter)
			return err
		})
	})
}

// readReservations also reports whether any of them holds money.
func (t *Tab) readReservations(ctx context.Context, ids []string) (held bool, _ error) {
	if len(ids) == 0 {
		return false, nil
	}
	rows, err := usagedb.New(t.tx).Reservations(ctx, usagedb.ReservationsParams{OrgID: t.OrgId, Ids: ids})
	t.reservations = make(map[string]reservation, len(rows))
	for _, r := range rows {
		held = held || r.HeldMinor > 0
		if t.Now.Before(r.ExpiresAt.Add(t.Keys.Duration(policy.LateSettlementHours, time.Hour))) || r.HeldMinor > 0 {
			t.reservations[r.ID] = r
		}
	}
	return held, err
}

// SetAside keeps the room and the money for a use from all else on the Tab, whether or not they are there.
// A Tab does so for one meter alone, and it comes to nothing without [Tab.Reserve].
func (t *Tab) SetAside(use Use) {
	t.counters[use.Meter].reserved += use.Quantity
	t.aside.Meter, t.aside.Quantity = use.Meter, t.aside.Quantity+use.Quantity
	if use.Cost != nil {
		t.purse.aside.Add(&t.purse.aside, use.Cost)
	}
}

// Claim admits a use that will take a while, and sets it aside.
func (t *Tab) Claim(use Use, while time.Duration) *fault.Error {
	if refusal := t.Admit(use); refusal != nil {
		return refusal
	}
	if t.counters[use.Meter].reserved+use.Quantity > maxTotal {
		return fault.Invalid("quantity", "would take what is reserved past 10^18. Settle or release some reservations first")
	}
	if use.Cost != nil {
		if refusal := t.checkFunds(ceil(use.Cost), t.purse.spareMinor(while)); refusal != nil {
			return refusal
		}
	}
	t.SetAside(use)
	return nil
}

// SpendableMinor is the most that [Tab.Claim] would take for a meter. It is 0 on a Tab that is not priced.
func (t *Tab) SpendableMinor(meter string, while time.Duration) int64 {
	if t.purse == nil {
		return 0
	}
	return t.purse.spareMinor(while) - ceil(t.counters[meter].carry.remainder)
}

// Reserve makes one reservation of all that was set aside, if anything was.
func (t *Tab) Reserve(ctx context.Context, id string, lasts time.Duration) error {
	call := rpc.CallOf(ctx)
	r := reservation{ID: id, OrgID: t.OrgId, Meter: t.aside.Meter, Quantity: t.aside.Quantity, ExpiresAt: t.Now.Add(lasts), ReservedBy: call.Caller.ID, CorrelationID: call.ID}
	if t.aside = (Use{}); r.Quantity == 0 {
		return nil
	}
	if t.purse != nil && t.purse.aside.Sign() > 0 {
		r.HeldMinor, t.purse.aside = ceil(&t.purse.aside), big.Rat{}
		if err := cmp.Or(t.purse.account.Reserve(ctx, r.ID, r.HeldMinor), job.Schedule(ctx, t.tx.Tx, expireJob, r.ID, r.ExpiresAt)); err != nil {
			return err
		}
	}
	return usagedb.New(t.tx.AtCommit()).SaveReservation(ctx, usagedb.SaveReservationParams(r))
}

// Settle ends a reservation of the Tab's scope, and reports whether there was one for the meter.
func (t *Tab) Settle(ctx context.Context, id, meter string) (found bool, _ error) {
	r, found := t.reservations[id]
	if !found || r.Meter != meter {
		return false, nil
	}
	if err := t.free(ctx, &r); err != nil {
		return true, err
	}
	// It stays on the Tab, for the batch's other events under it.
	t.reservations[id] = r
	return true, usagedb.New(t.tx.AtCommit()).DeleteReservation(ctx, id)
}

// free gives back a reservation's room and money.
func (t *Tab) free(ctx context.Context, r *reservation) error {
	if c := t.counters[r.Meter]; c != nil && r.ExpiresAt.After(t.Now) {
		c.reserved -= r.Quantity
	}
	held := r.HeldMinor
	if r.ExpiresAt, r.HeldMinor = earliest(r.ExpiresAt, t.Now), 0; held == 0 {
		return nil
	}
	return cmp.Or(t.purse.account.Unreserve(ctx, r.ID, held), job.Cancel(ctx, t.tx.Tx, expireJob, r.ID))
}

func (s *Service) expire(ctx context.Context, id string) error {
	return s.Writer.Do(ctx, func(tx *change.Tx) error {
		r, found, err := store.Found(usagedb.New(tx).Reservation(ctx, id))
		if !found {
			return err
		}
		// It may have been made anew since the job fell due, which only the org's lock can tell.
		if err := org.LockUnread(ctx, tx, r.OrgID); err != nil {
			return err
		}
		if r, found, err = store.Found(usagedb.New(tx).Reservation(ctx, id)); !found {
			return err
		}
		if r.ExpiresAt.After(tx.Now()) {
			return job.Schedule(ctx, tx.Tx, expireJob, id, r.ExpiresAt)
		}
		return s.expireEach(ctx, tx, r.OrgID, []reservation{r})
	})
}

// expireAll ends the reservations of a suspended org, whose holds would stand in the way of its deletion.
func (s *Service) expireAll(ctx context.Context, tx *change.Tx, c change.Change) error {
	live, err := usagedb.New(tx).ReservationsOfOrg(ctx, usagedb.ReservationsOfOrgParams{OrgID: c.OrgID, Now: tx.Now()})
	if err != nil || len(live) == 0 {
		return err
	}
	return s.expireEach(ctx, tx, c.OrgID, live)
}

func (s *Service) expireEach(ctx context.Context, tx *change.Tx, orgID string, some []reservation) error {
	terms, err := entitlement.Load(ctx, tx.Tx, orgID)
	if err != nil {
		return err
	}
	var scope Scope
	for _, r := range some {
		scope.Reservations = append(scope.Reservations, r.ID)
	}
	return s.Open(ctx, tx, Basis{Terms: terms}, scope, func(t *Tab) error {
		for _, r := range t.reservations {
			if err := t.free(ctx, &r); err != nil {
				return err
			}
			if err := usagedb.New(tx.AtCommit()).SaveReservation(ctx, usagedb.SaveReservationParams(r)); err != nil {
				return err
			}
		}
		return nil
	})
}

func sweepReservations(ctx context.Context, tx *change.Tx) error {
	keys, err := policy.Load(ctx, tx.Tx, policy.Subject{})
	if err != nil {
		return err
	}
	return usagedb.New(tx).SweepReservations(ctx, tx.Now().Add(-keys.Duration(policy.LateSettlementHours, time.Hour)))
}
