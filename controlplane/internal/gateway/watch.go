package gateway

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

const (
	lookEvery   = 250 * time.Millisecond
	pingTimeout = time.Second
	// holdAtMost is longer than any wait for an outage to be declared.
	holdAtMost = 70 * time.Second
)

var errOutage = fault.New(fault.Unavailable, "Allot can't reach its database. Repeat the call shortly.")

// A watch knows whether the database is in an outage: out of reach for longer than a blip.
type watch struct {
	mu sync.Mutex
	// up ends when an outage is declared, and is made anew after it.
	up      context.Context
	declare context.CancelFunc
	// reachable has been so since changedAt, and the last outage began at declaredAt.
	reachable             bool
	changedAt, declaredAt time.Time
}

func newWatch() *watch {
	w := &watch{reachable: true, changedAt: time.Now()}
	w.up, w.declare = context.WithCancel(context.Background())
	return w
}

func (s *Service) watchDatabase(ctx context.Context) {
	after := policy.Values{}.Duration(policy.GatewayDegradedAfterSeconds, time.Second)
	for ticks := time.Tick(lookEvery); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		look, cancel := context.WithTimeout(ctx, pingTimeout)
		began, reachable := time.Now(), s.Writer.DB.Reachable(look)
		if s.Writer.DB.Listening() {
			if keys, err := s.Keys.For(look, policy.Subject{}); err == nil {
				after = keys.Duration(policy.GatewayDegradedAfterSeconds, time.Second)
			}
		}
		cancel()
		switch changed := s.watch.note(reachable, began, after); {
		case changed && reachable:
			s.Log.WarnContext(ctx, "the gateway has its database again")
		case changed:
			s.Log.ErrorContext(ctx, "the gateway has lost its database", "serves_known_keys", s.spool != nil)
		}
	}
}

// note takes what a look found, and reports whether that began or ended an outage.
func (w *watch) note(reachable bool, at time.Time, after time.Duration) (changed bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if reachable != w.reachable {
		w.reachable, w.changedAt = reachable, at
	}
	switch declared := w.up.Err() != nil; {
	case declared && reachable:
		w.up, w.declare = context.WithCancel(context.Background())
	case !declared && !reachable && time.Since(w.changedAt) > after:
		w.declaredAt = time.Now()
		w.declare()
	default:
		return false
	}
	return true
}

// upFor is how long the database has been in reach.
func (w *watch) upFor() time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.reachable {
		return 0
	}
	return time.Since(w.changedAt)
}

// state returns a context that has ended if there is an outage, and when the last one began.
func (w *watch) state() (up context.Context, declaredAt time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.up, w.declaredAt
}

// whileUp runs work that needs the database, and gives up on it in an outage: a lost network gives no error.
func (w *watch) whileUp(ctx context.Context, work func(context.Context) error) error {
	up, _ := w.state()
	if up.Err() != nil {
		return errOutage
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(up, cancel)()
	err := work(ctx)
	if err != nil && up.Err() != nil && !isRefusal(err) {
		return errOutage
	}
	return err
}

// persist runs a step of a request. With a spool, one that finds the database gone
// waits until that is back, or else until the outage is declared and it can run from memory.
func (s *Service) persist(ctx context.Context, step func(context.Context) error) error {
	for began := time.Now(); ; {
		err := s.watch.whileUp(ctx, step)
		switch {
		case s.spool == nil:
			return err
		case errors.Is(err, errOutage):
			if err = step(store.FromMemory(ctx)); store.IsUnavailable(err) {
				return fault.New(fault.Unavailable, "Allot can't reach its database, and this replica doesn't have the key in mind. Repeat the call shortly.")
			}
			return err
		case !store.IsUnavailable(err) || time.Since(began) > holdAtMost:
			return err
		}
		select {
		case <-time.After(lookEvery):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
