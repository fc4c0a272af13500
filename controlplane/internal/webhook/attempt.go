package webhook

import (
	"context"
	"encoding/json"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/webhook/webhookdb"
)

const (
	keptAttempts = 30
	goneReason   = "The receiver answered 410 Gone. Change the URL or repair the receiver, and enable the webhook again."
)

// attempt posts a claimed delivery once. If its replica stops first, the claim stays and the job runs again.
func (s lane) attempt(ctx context.Context, id string) error {
	var keys policy.Values
	var row webhookdb.GetLetterRow
	err := s.connections.take(ctx, func() (err error) {
		keys, err = store.Read(ctx, s.writer.DB, func(tx *store.Tx) (policy.Values, error) {
			if row, err = webhookdb.New(tx).GetLetter(ctx, id); err != nil {
				return keys, err
			}
			return keysOf(ctx, tx, store.Value(row.Webhook.OrgID))
		})
		return err
	})
	if err != nil || row.WebhookDelivery.ClaimedAt == nil {
		return store.IfNone(err, nil)
	}
	to, err := s.open(row.Webhook)
	if err != nil {
		return err
	}
	var result *outcome
	if to.Enabled {
		// A deleted webhook's claims no longer count, so its requests must not keep their workers.
		wanted, drop := context.WithCancel(ctx)
		defer drop()
		defer s.writer.DB.Subscribe(deletionsTopic, to.ID, drop)()
		result, err = s.post(wanted, to, row.Event, keys.Duration(policy.WebhookTimeoutSeconds, time.Second))
		if err != nil && wanted.Err() == nil {
			return err
		}
	}
	return s.doorOf(to.orgID()).take(ctx, func() error { return s.finish(ctx, id, to, result) })
}

// finish books an attempt at a delivery, and starts what waited for its room. Result is nil if none was made.
func (s lane) finish(ctx context.Context, id string, to hook, result *outcome) error {
	return s.withLocked(ctx, to.ID, func(tx *change.Tx, h hook, keys policy.Values) error {
		// A receiver that the webhook has left meanwhile doesn't speak for the new one.
		gone := result != nil && result.StatusCode == http.StatusGone && h.url == to.url
		if err := settle(ctx, tx, id, result, gone, keys); err != nil {
			return err
		}
		if gone && h.Enabled {
			off := h
			off.Enabled, off.DisabledReason = false, goneReason
			return s.edit(ctx, tx, disabled, h, off)
		}
		return dispatch(ctx, tx, h, keys)
	})
}

// settle ends a delivery's claim, and books the attempt if one was made.
func settle(ctx context.Context, tx *change.Tx, id string, result *outcome, gone bool, keys policy.Values) error {
	d, err := webhookdb.New(tx).GetDelivery(ctx, id)
	if err != nil || d.ClaimedAt == nil {
		return store.IfNone(err, nil)
	}
	if result != nil {
		attempts := append(attemptsOf(d), result.attempt)
		if d.Attempts, err = json.Marshal(attempts[max(len(attempts)-keptAttempts, 0):]); err != nil {
			return err
		}
		if d.NextAttemptAt = nil; result.Error == "" {
			d.State = delivered
		} else if d.Failures++; gone || int64(d.Failures) >= policy.WebhookAttempts.In(keys) {
			d.State = dead
		} else {
			first, longest := keys.Duration(policy.WebhookRetryDelaySeconds, time.Second), keys.Duration(policy.WebhookMaxRetryDelaySeconds, time.Second)
			d.NextAttemptAt = new(tx.Now().Add(pause(d.Failures, first, longest, result.retryAfter)))
		}
	}
	return webhookdb.New(tx.WithNext()).SaveDelivery(ctx, webhookdb.SaveDeliveryParams{
		ID: id, State: d.State, Failures: d.Failures, Attempts: d.Attempts, NextAttemptAt: d.NextAttemptAt, UpdatedAt: tx.Now(),
	})
}

// pause is the wait after some failures in a row. It is up to a quarter short, so that
// deliveries that failed together don't come back together.
func pause(failures int32, first, longest, asked time.Duration) time.Duration {
	wait := first
	for n := int32(1); n < failures && wait < longest; n++ {
		wait *= 2
	}
	wait = min(wait, longest)
	return max(wait-rand.N(wait/4), min(asked, longest))
}
