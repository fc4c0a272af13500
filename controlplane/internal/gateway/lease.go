package gateway

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/dialect"
	"github.com/allot-cloud/allot/controlplane/internal/gateway/gatewaydb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// A replica renews the leases of its calls. One that lapses is settled, by any replica, as it last stood.
const (
	leaseSeconds = 20
	renewEvery   = 4 * time.Second
)

// A flight is a call that is under way at this replica.
type flight struct {
	claim *claim
	began time.Time

	mu    sync.Mutex
	soFar dialect.Tally
}

func (f *flight) advance(t dialect.Tally) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.soFar = t
}

func (f *flight) ifLost() record {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.soFar.Estimated = true
	r := f.claim.endedAs(lost, f.soFar)
	r.LatencyMs = time.Since(f.began).Milliseconds()
	return r
}

type flights struct {
	mu   sync.Mutex
	byID map[string]*flight
}

func (fs *flights) add(c *claim) *flight {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	fs.byID[c.ID] = &flight{claim: c, began: time.Now(), soFar: c.estimate}
	return fs.byID[c.ID]
}

func (fs *flights) remove(id string) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	delete(fs.byID, id)
}

func (fs *flights) all() []*flight {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	return slices.Collect(maps.Values(fs.byID))
}

// ifLost returns the records that would stand for the flights that were let through with, or without, the database.
func (fs *flights) ifLost(degraded bool) (records []record) {
	for _, f := range fs.all() {
		if f.claim.Degraded == degraded {
			records = append(records, f.ifLost())
		}
	}
	return records
}

func (s *Service) renew(ctx context.Context) (err error) {
	records := s.flights.ifLost(false)
	if len(records) == 0 {
		return nil
	}
	params := gatewaydb.RenewParams{LeaseSeconds: leaseSeconds}
	for _, r := range records {
		params.Ids = append(params.Ids, r.ID)
	}
	if params.IfLost, err = json.Marshal(records); err != nil {
		return err
	}
	// A connection that has gone silent must leave time to try another before the leases lapse.
	ctx, cancel := context.WithTimeout(ctx, 2*renewEvery)
	defer cancel()
	return s.Writer.DB.Write(store.WithSystem(ctx, "renew model calls"), func(tx *store.Tx) error { return gatewaydb.New(byKey(ctx, tx)).Renew(ctx, params) })
}

// reapWhenSure waits after an outage, until the replicas that are alive have renewed their leases.
func (s *Service) reapWhenSure(ctx context.Context) error {
	if s.watch.upFor() < 3*renewEvery {
		return nil
	}
	return s.reap(ctx)
}

func (s *Service) reap(ctx context.Context) error {
	for {
		lapsed, err := store.Read(store.WithSystem(ctx, "find lost model calls"), s.Writer.DB, func(tx *store.Tx) ([][]byte, error) {
			return gatewaydb.New(tx).Lapsed(ctx, maxBatch)
		})
		if err == nil {
			_, err = s.settleStored(lapsed)
		}
		if err != nil || len(lapsed) < maxBatch {
			return err
		}
	}
}

// settleStored writes records that were kept as JSON, and returns the IDs of those that it could.
func (s *Service) settleStored(stored [][]byte) (settled []string, err error) {
	byOrg := map[string][]record{}
	for _, data := range stored {
		var r record
		if flaw := json.Unmarshal(data, &r); flaw != nil {
			err = errors.Join(err, flaw)
			continue
		}
		byOrg[r.OrgID] = append(byOrg[r.OrgID], r)
	}
	for orgID, records := range byOrg {
		if failed := s.lane(orgID).write(&batch{orgID: orgID, ended: records}); failed != nil {
			err = errors.Join(err, failed)
			continue
		}
		for _, r := range records {
			settled = append(settled, r.ID)
		}
	}
	return settled, err
}
