package client

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const longestReservation = 24 * time.Hour

// CheckQuota asks Allot whether an org has room for a quantity now, and the
// money if the meter has a price. Events that are still queued don't count.
//
// While Allot is down the error is [ErrUnavailable], within the Timeout, and at
// once when the breaker is open. Whether to go on is then the service's choice.
func (s *Service) CheckQuota(ctx context.Context, orgID, meter string, quantity int64) (*allotv1.Usage, error) {
	resp, err := guarded(ctx, s.breaker, s.timeout, s.api.Usage.CheckQuota, &allotv1.CheckQuotaRequest{OrgId: orgID, Meter: meter, Quantity: quantity})
	return resp.GetUsage(), err
}

// A Reservation keeps room in a quota until it is settled, is released, or expires.
type Reservation struct {
	*allotv1.Reservation
	// Usage is where the org stood, with this reservation.
	Usage *allotv1.Usage

	s       *Service
	settled atomic.Bool
}

// Reserve is [Service.CheckQuota] that also keeps the room for an estimate, so
// that concurrent work can't pass the limit. The reservation lasts for ttl, or
// with 0 as the key usage.reservation_seconds says.
func (s *Service) Reserve(ctx context.Context, orgID, meter string, estimate int64, ttl time.Duration) (*Reservation, error) {
	if ttl < 0 || ttl > longestReservation {
		return nil, invalid("ttl", "must be from 0 to 24 hours")
	}
	resp, err := guarded(ctx, s.breaker, s.timeout, s.api.Usage.CheckQuota, &allotv1.CheckQuotaRequest{
		OrgId: orgID, Meter: meter, Quantity: estimate, Reserve: true, TtlSeconds: int32((ttl + time.Second - 1) / time.Second),
	})
	if err != nil {
		return nil, err
	}
	return &Reservation{Reservation: resp.Reservation, Usage: resp.Usage, s: s}, nil
}

// Settle records what was really used, as [Service.Record] does; the room is
// free once that reaches Allot. The event needs only its Quantity. Its ID is the
// reservation's unless given, so to settle twice counts once.
func (r *Reservation) Settle(used *allotv1.UsageEvent) error {
	if used == nil {
		return invalid("used", "is missing; give an event with the quantity, or call Release")
	}
	if used.Meter != "" && used.Meter != r.Meter {
		return invalid("meter", "must be that of the reservation, "+r.Meter+"; leave it out")
	}
	used = proto.CloneOf(used)
	used.Id, used.Meter, used.ReservationId = cmp.Or(used.Id, r.Id), r.Meter, r.Id
	if err := r.s.Record(r.OrgId, used); err != nil {
		return err
	}
	r.settled.Store(true)
	return nil
}

// Release frees the room, also if ctx has ended. After Settle it does nothing,
// so it can be deferred. If it fails, the room is free when the reservation expires.
func (r *Reservation) Release(ctx context.Context) error {
	if r.settled.Load() {
		return nil
	}
	_, err := guarded(context.WithoutCancel(ctx), r.s.breaker, r.s.timeout, r.s.api.Usage.ReleaseReservation,
		&allotv1.ReleaseReservationRequest{OrgId: r.OrgId, Id: r.Id})
	return err
}
