package allocation

import (
	"context"
	"fmt"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/ttl"
)

// Expiring warns that an allocation's ttl is about to run out.
const Expiring change.Action = "allocation.expiring"

// expiryJob runs when the warning is due, and again at the expiry.
var expiryJob = job.Kind{Name: "allocation.expire", Queue: job.Database}

// readTTL returns a request's ttl in seconds, or nil for "".
func readTTL(text string) (*int64, error) {
	if text == "" {
		return nil, nil
	}
	d, err := ttl.Parse(text)
	if err != nil {
		return nil, fault.Invalid("ttl", "%v", err)
	}
	return new(int64(d / time.Second)), nil
}

func ttlOf(a allocationdb.Allocation) time.Duration {
	return time.Duration(store.Value(a.TTLSeconds)) * time.Second
}

// setTTL changes the time to live, or with "" removes it.
func (e *edit) setTTL(ctx context.Context, text string) error {
	seconds, err := readTTL(text)
	if err != nil || store.Value(seconds) == store.Value(e.TTLSeconds) {
		return err
	}
	if e.TTLSeconds = seconds; e.State != active {
		return nil
	}
	// Its billing has ended, though the job that releases it may be late.
	if e.shown.BilledUntil != nil || e.ExpiresAt != nil && !e.ExpiresAt.After(e.tx.Now()) {
		return fault.New(fault.InvalidStateTransition, "Allocation %q has expired, and is about to be released. Create a new one.", e.Name).With("from", e.State)
	}
	if age := e.tx.Now().Sub(e.shown.ActiveAt.AsTime()); seconds != nil && ttlOf(e.Allocation) <= age {
		return fault.Invalid("ttl", "counts from when the allocation became active, which is %s ago; give a longer one, or release it", ttl.Format(age))
	}
	return e.setExpiry(ctx)
}

// setExpiry makes the ttl of an allocation that is being billed count, or cease to.
func (e *edit) setExpiry(ctx context.Context) error {
	row, err := allocationdb.New(e.tx).Get(ctx, e.ID)
	if err != nil {
		return err
	}
	if e.ExpiresAt, e.ExpiryWarned = nil, false; e.TTLSeconds != nil {
		e.ExpiresAt = new(row.StartedAt.Add(ttlOf(e.Allocation)))
	}
	if store.Rehearsing(ctx) {
		return nil
	}
	if err := e.service.Billing.StopAt(ctx, e.tx, e.ID, e.ExpiresAt); err != nil {
		return err
	}
	return e.scheduleExpiry(ctx)
}

// nextExpiryStep returns when the warning or else the release is due, or the zero time for never.
func (e *edit) nextExpiryStep(ctx context.Context) (time.Time, error) {
	if e.ExpiresAt == nil || e.ExpiryWarned {
		return store.Value(e.ExpiresAt), nil
	}
	keys, err := e.keys(ctx)
	if err != nil {
		return time.Time{}, err
	}
	return e.ExpiresAt.Add(-keys.Duration(policy.ExpiryWarningMinutes, time.Minute)), nil
}

func (e *edit) scheduleExpiry(ctx context.Context) error {
	at, err := e.nextExpiryStep(ctx)
	if err != nil {
		return err
	}
	return job.Schedule(ctx, e.tx.Tx, expiryJob, e.ID, at)
}

func (s *Service) expire(ctx context.Context, id string) error {
	return s.change(ctx, id, func(e *edit) error {
		if e.State != active || e.ExpiresAt == nil {
			return nil
		}
		due, err := e.nextExpiryStep(ctx)
		switch now := e.tx.Now(); {
		case err != nil:
			return err
		case !e.ExpiresAt.After(now):
			return e.release(ctx, byExpiry, fmt.Sprintf("Its ttl of %s ran out at %s.", e.shown.Ttl, e.ExpiresAt.UTC().Format(time.RFC3339)))
		case !due.After(now):
			e.ExpiryWarned = true
			if err := e.record(ctx, Expiring, ""); err != nil {
				return err
			}
		}
		return e.scheduleExpiry(ctx)
	})
}
