// Package meter keeps the counters that operators define, and their prices.
package meter

import (
	"context"
	"fmt"
	"maps"
	"math/big"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/meter/meterdb"
	"github.com/allot-cloud/allot/controlplane/internal/plan"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	created change.Action = "meter.created"
	updated change.Action = "meter.updated"
	deleted change.Action = "meter.deleted"
)

const topic store.Topic = "meters"

// A Meter is a named counter.
type Meter meterdb.Meter

// Cost is the exact price of a quantity, in minor units.
func (m Meter) Cost(quantity int64) *big.Rat {
	price := big.NewRat(m.PriceMinor, m.PerUnits)
	return price.Mul(price, big.NewRat(quantity, 1))
}

// A Set is all the meters, by code. It is shared, and must not be changed.
type Set map[string]Meter

// Service is the MeterService.
type Service struct {
	writer   *change.Writer
	currency string
	cache    *store.Cache[struct{}, Set]
}

// New returns the service, with its reactions registered.
func New(w *change.Writer, currency string) *Service {
	w.On(func(_ context.Context, tx *change.Tx, _ change.Change) error {
		tx.Notify(topic, "")
		return nil
	}, created, updated, deleted)
	w.On(warnOfUnknown, plan.Created, plan.Updated)
	return &Service{w, currency, store.NewCache[struct{}, Set](w.DB, topic, 1)}
}

// All returns every meter, from a cache. Call it outside a transaction.
func (s *Service) All(ctx context.Context) (Set, error) {
	return s.cache.Read(ctx, "read the meters", struct{}{}, func(tx *store.Tx) (Set, error) { return Load(ctx, tx) })
}

// Load reads every meter, as tx sees them.
func Load(ctx context.Context, tx *store.Tx) (Set, error) {
	rows, err := meterdb.New(tx).All(ctx)
	set := make(Set, len(rows))
	for _, row := range rows {
		set[row.Code] = Meter(row)
	}
	return set, err
}

// Check refuses a request's meter field, unless it names a meter.
func (s Set) Check(code string) *fault.Error {
	if _, ok := s[code]; ok {
		return nil
	}
	return fault.OfField(fault.UnknownMeter, "meter", "%q is no meter's code. An operator must create it first; `allot meter list` shows them", code)
}

// warnOfUnknown doesn't refuse: an apply may create a plan and its meters in any order.
func warnOfUnknown(ctx context.Context, tx *change.Tx, c change.Change) error {
	p := c.After.(*allotv1.Plan)
	if len(p.Quotas) == 0 {
		return nil
	}
	meters, err := Load(ctx, tx.Tx)
	for _, code := range slices.Sorted(maps.Keys(p.Quotas)) {
		if meters.Check(code) != nil {
			rpc.CallOf(ctx).Warn(&allotv1.Denial{
				Reason: string(fault.UnknownMeter), Message: fmt.Sprintf("Plan %s has a quota for %s, which is no meter yet. Check its spelling, or create the meter.", p.Code, code),
			})
		}
	}
	return err
}
