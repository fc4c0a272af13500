package webhook

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/event"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/webhook/webhookdb"
)

var (
	// dispatchJob's target is a webhook's ID, which a slash and a delivery's may follow.
	dispatchJob        = job.Kind{Name: "webhook.dispatch", Queue: job.Webhooks}
	platformAttemptJob = job.Kind{Name: "webhook.platform_attempt", Queue: job.Webhooks}
	orgAttemptJob      = job.Kind{Name: "webhook.org_attempt", Queue: job.OrgWebhooks}
)

const (
	dispatchBatch = 100
	// A claim this old has lost its job, which a crash alone doesn't do.
	abandonedAfter = time.Hour
)

// fanOut has an event's deliveries made, by a statement that travels with the commit.
func fanOut(ctx context.Context, tx *change.Tx, e event.Event) error {
	t, offered := byType[e.Type]
	if !offered || e.Type == string(pinged) {
		return nil
	}
	if t.PlatformOnly {
		e.OrgID = ""
	}
	return webhookdb.New(tx.AtCommit()).FanOut(ctx, webhookdb.FanOutParams{
		EventID: e.ID, EventType: e.Type, OrgID: e.OrgID, IDStem: ids.Delivery.New(), TimerKind: dispatchJob.Name, Now: tx.Now(),
	})
}

func (s lane) dispatchEach(ctx context.Context, targets []string) error {
	hookIDs := make([]string, len(targets))
	for i, target := range targets {
		hookIDs[i], _, _ = strings.Cut(target, "/")
	}
	slices.Sort(hookIDs)
	for _, id := range slices.Compact(hookIDs) {
		err := s.withLocked(ctx, id, func(tx *change.Tx, h hook, keys policy.Values) error { return dispatch(ctx, tx, h, keys) })
		if err != nil {
			return err
		}
	}
	return nil
}

// dispatch starts the attempts that are due, as far as the webhook has room. It always
// has room for one, so what is left is dispatched when an attempt ends or by the timer.
func dispatch(ctx context.Context, tx *change.Tx, h hook, keys policy.Values) error {
	if !h.Enabled {
		return nil
	}
	q := webhookdb.New(tx)
	busy, err := q.UnderWay(ctx, webhookdb.UnderWayParams{WebhookID: h.ID, OrgID: h.OrgID})
	if err != nil {
		return err
	}
	shared := max(policy.WebhookOrgConcurrency.In(keys)-busy.Extra, 0)
	room := min(policy.WebhookConcurrency.In(keys)-busy.Own, shared+max(1-busy.Own, 0))
	if room <= 0 {
		return nil
	}
	waiting, err := q.NextWaiting(ctx, webhookdb.NextWaitingParams{WebhookID: h.ID, Limit: int32(room)})
	if err != nil {
		return err
	}
	kind := orgAttemptJob
	if h.OrgID == nil {
		kind = platformAttemptJob
	}
	for _, d := range waiting {
		if d.DueAt.After(tx.Now()) {
			return job.Schedule(ctx, tx.Tx, dispatchJob, h.ID, d.DueAt)
		}
		if err := webhookdb.New(tx.AtCommit()).Claim(ctx, webhookdb.ClaimParams{ID: d.ID, Now: tx.Now()}); err != nil {
			return err
		}
		if err := tx.Enqueue(ctx, kind, d.ID); err != nil {
			return err
		}
	}
	return nil
}

// sweep trims the log, and frees the deliveries whose jobs used up their own attempts.
func sweep(ctx context.Context, tx *change.Tx) error {
	keys, err := keysOf(ctx, tx.Tx, "")
	if err != nil {
		return err
	}
	q := webhookdb.New(tx)
	if err := q.Sweep(ctx, tx.Now().Add(-keys.Duration(policy.WebhookRetentionDays, 24*time.Hour))); err != nil {
		return err
	}
	hookIDs, err := q.FreeClaims(ctx, tx.Now().Add(-abandonedAfter))
	for _, id := range hookIDs {
		if err := tx.Enqueue(ctx, dispatchJob, id); err != nil {
			return err
		}
	}
	return err
}
