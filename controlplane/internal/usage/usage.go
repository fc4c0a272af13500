// Package usage counts what orgs use, holds them to their quotas, and charges
// for priced meters. All that happens on a [Tab], under the org's lock.
package usage

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/entitlement"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/meter"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/subscription"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// What is told of a meter. The first four have a Usage, and come once in a period.
const (
	Alerted  change.Action = "quota.alert"
	Warned   change.Action = "quota.warning"
	Exceeded change.Action = "quota.exceeded"
	// Blocked follows the first refusal.
	Blocked change.Action = "quota.blocked"
	Spiked  change.Action = "usage.anomaly"
)

// Config is what the service needs.
type Config struct {
	Writer       *change.Writer
	Roles        *access.Roles
	Meters       *meter.Service
	Entitlements *entitlement.Service
	Billing      *billing.Service
}

// Service is the UsageService.
type Service struct {
	Config
	pruners []Pruner
}

// New returns the service, with its jobs and reactions registered.
func New(cfg Config) *Service {
	s, w := &Service{Config: cfg}, cfg.Writer
	w.Jobs.Handle(expireJob, s.expire)
	w.Jobs.Handle(spikeJob, s.lookForSpikes)
	w.Jobs.Handle(pruneJob, s.prune)
	w.Sweep("usage.sweep_reservations", sweepReservations)
	w.On(followSubscription, subscription.Changes...)
	w.On(s.expireAll, org.Suspended)
	w.On(pruneNow, org.RetentionDropped)
	return s
}

// Basis is what an org's usage is judged by.
type Basis struct {
	entitlement.Terms
	Meters meter.Set
}

// BasisOf returns an org's basis, from caches. Call it outside a transaction.
func (s *Service) BasisOf(ctx context.Context, orgID string) (b Basis, err error) {
	if b.Terms, err = s.Entitlements.Of(ctx, orgID); err == nil {
		b.Meters, err = s.Meters.All(ctx)
	}
	return b, err
}

// GetUsage reads one meter's total for a period.
func (s *Service) GetUsage(ctx context.Context, req *allotv1.GetUsageRequest) (*allotv1.GetUsageResponse, error) {
	basis, err := s.BasisOf(ctx, req.OrgId)
	if err != nil {
		return nil, err
	}
	if unknown := basis.Meters.Check(req.Meter); unknown != nil {
		return nil, unknown
	}
	if req.At != nil && req.At.AsTime().Year() >= endOfTime.Year() {
		return nil, fault.Invalid("at", "must be before the year %d; leave it out for the present period", endOfTime.Year())
	}
	usages, err := s.read(ctx, basis, rpc.Time(req.At), req.Meter)
	if err != nil {
		return nil, err
	}
	return &allotv1.GetUsageResponse{Usage: usages[0]}, nil
}

// ListUsage lists every meter's total for the present period.
func (s *Service) ListUsage(ctx context.Context, req *allotv1.ListUsageRequest) (*allotv1.ListUsageResponse, error) {
	page, err := rpc.PageOf(ctx, req)
	if err != nil {
		return nil, err
	}
	basis, err := s.BasisOf(ctx, req.OrgId)
	if err != nil {
		return nil, err
	}
	after, same := page.AfterTexts(1)[0], func(code string) string { return code }
	codes := slices.DeleteFunc(slices.Sorted(maps.Keys(basis.Meters)), func(code string) bool { return code <= after })
	codes, next := rpc.Cut(page, codes, func(code string) string { return rpc.Texts(code) }, same)
	usages, err := s.read(ctx, basis, nil, codes...)
	return &allotv1.ListUsageResponse{Usages: usages, NextPageToken: next}, err
}

// read shows some meters in the period of an instant, or with none in the present one.
func (s *Service) read(ctx context.Context, basis Basis, at *time.Time, meters ...string) ([]*allotv1.Usage, error) {
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) ([]*allotv1.Usage, error) {
		now := tx.Now()
		if at == nil {
			at = &now
		}
		counters, err := readCounters(ctx, tx, basis, meters, *at, now)
		if err != nil {
			return nil, err
		}
		usages := make([]*allotv1.Usage, len(meters))
		for i, code := range meters {
			usages[i] = counters[code].show(*at)
		}
		return usages, nil
	})
}

// reply is [change.Reply] for a call that a quota may refuse. A refusal undoes
// the call's transaction, so its notice has one of its own.
func reply[Resp proto.Message](ctx context.Context, s *Service, basis Basis, fn func(*change.Tx) (Resp, error)) (Resp, error) {
	var blocked []string
	resp, err := change.Reply(ctx, s.Writer, func(tx *change.Tx) (Resp, error) {
		resp, err := fn(tx)
		blocked = nil
		for _, c := range tx.Recorded(Blocked) {
			blocked = append(blocked, c.After.(*allotv1.Usage).Meter)
		}
		return resp, err
	})
	if _, refused := errors.AsType[*fault.Error](err); !refused || len(blocked) == 0 {
		return resp, err
	}
	return resp, cmp.Or(s.Writer.Do(ctx, func(tx *change.Tx) error {
		return s.Open(ctx, tx, basis, Scope{Meters: blocked}, func(t *Tab) error {
			for _, c := range t.counters {
				t.tell(c, allotv1.MeterState_METER_STATE_BLOCKED, Blocked)
			}
			return nil
		})
	}), err)
}
