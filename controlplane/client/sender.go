package client

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/allot-cloud/allot/controlplane/client/internal/spool"
	"github.com/allot-cloud/allot/internal/usageevent"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	// sweepEvery is how long events gather into batches.
	sweepEvery       = 500 * time.Millisecond
	batchesInFlight  = 4
	longestSendPause = 30 * time.Second
)

// A sender drains the queue. Each org gets one batch in its turn, and pauses by itself when that fails.
type sender struct {
	s     *Service
	pace  *rate.Limiter
	slots chan struct{}
	wake  chan struct{}

	mu    sync.Mutex
	lanes map[string]lane
	// limitedUntil holds every org back, as the rate limit is the key's.
	limitedUntil time.Time
	progressed   chan struct{}
}

// A lane is the state of an org that is being sent, or whose last batch failed.
type lane struct {
	busy      bool
	pause     time.Duration
	notBefore time.Time
}

func newSender(s *Service, perSecond int) *sender {
	return &sender{
		s: s, pace: rate.NewLimiter(rate.Limit(perSecond), perSecond), slots: make(chan struct{}, batchesInFlight),
		wake: make(chan struct{}, 1), lanes: map[string]lane{}, progressed: make(chan struct{}),
	}
}

// hurry brings the next sweep forward.
func (d *sender) hurry() {
	select {
	case d.wake <- struct{}{}:
	default:
	}
}

// progress returns a channel that closes when events next leave the queue.
func (d *sender) progress() <-chan struct{} {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.progressed
}

func (d *sender) run(ctx context.Context) {
	for {
		d.sweep(ctx)
		select {
		case <-d.wake:
		case <-time.After(sweepEvery):
		case <-ctx.Done():
			return
		}
	}
}

func (d *sender) sweep(ctx context.Context) {
	heads, _, err := d.s.spool.Heads()
	if err != nil {
		d.s.log.Error("can't read the usage queue", "error", err)
	}
	for _, head := range heads {
		if !d.claim(head.OrgID) {
			continue
		}
		if d.pace.Wait(ctx) != nil {
			return
		}
		select {
		case d.slots <- struct{}{}:
		case <-ctx.Done():
			return
		}
		d.s.tasks.start(func(ctx context.Context) {
			defer func() { <-d.slots }()
			if sent, err := d.send(ctx, head.OrgID); ctx.Err() == nil {
				d.finish(head.OrgID, sent, err)
			}
		})
	}
}

// claim reports whether an org's batch may go now, and then lets no other go until finish.
func (d *sender) claim(orgID string) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	l, now := d.lanes[orgID], time.Now()
	if l.busy || now.Before(l.notBefore) || now.Before(d.limitedUntil) || d.s.breaker.state() != closed {
		return false
	}
	l.busy = true
	d.lanes[orgID] = l
	return true
}

func (d *sender) finish(orgID string, sent int, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if err == nil {
		delete(d.lanes, orgID)
		close(d.progressed)
		d.progressed = make(chan struct{})
		if sent == usageevent.MaxBatch {
			d.hurry()
		}
		return
	}
	pause := min(max(2*d.lanes[orgID].pause, firstPause), longestSendPause)
	d.lanes[orgID] = lane{pause: pause, notBefore: time.Now().Add(pause)}
	if Reason(err) == ReasonRateLimited {
		d.limitedUntil = time.Now().Add(retryAfter(err))
	}
	// An outage is the breaker's to log. It fails a batch only once, as none is sent while it lasts.
	if !errors.Is(err, ErrUnavailable) || pause > firstPause {
		d.s.log.Warn("usage was not sent, and stays queued", "org_id", orgID, "error", err)
	}
}

// send takes one batch off the queue, unless sending it again may help.
func (d *sender) send(ctx context.Context, orgID string) (sent int, err error) {
	items, err := d.s.spool.Peek(orgID, usageevent.MaxBatch)
	if err != nil || len(items) == 0 {
		return 0, err
	}
	req := &allotv1.RecordUsageRequest{OrgId: orgID}
	for _, item := range items {
		req.Events = append(req.Events, item.Event)
	}
	resp, err := guarded(ctx, d.s.breaker, 5*d.s.timeout, d.s.api.Usage.RecordUsage, req)
	if err := markRefused(items, resp.GetResults(), err); err != nil {
		return 0, err
	}
	if err := d.s.spool.Finish(items); err != nil {
		return 0, err
	}
	refused := map[string][]spool.Item{}
	for _, item := range items {
		if item.Refusal != nil {
			refused[item.Refusal.Reason] = append(refused[item.Refusal.Reason], item)
		}
	}
	for reason, dead := range refused {
		d.s.log.Error("Allot refused usage, which is kept as dead letters",
			"org_id", orgID, "events", len(dead), "reason", reason, "message", dead[0].Refusal.Message)
	}
	return len(items), nil
}

// markRefused gives a Refusal to the items that Allot won't take. It fails if the batch must go again.
func markRefused(items []spool.Item, results []*allotv1.UsageResult, err error) error {
	now := time.Now()
	if err != nil {
		switch Reason(err) {
		// These are about the connection or the key, not the events.
		case "", ReasonUnavailable, ReasonRateLimited, ReasonUnauthenticated, ReasonPermissionDenied,
			ReasonAPIAccessDisabled, ReasonOrgSuspended, ReasonOrgReadOnly:
			return err
		}
		// Allot refused every event, and gives the reason of the first.
		for i := range items {
			items[i].Refusal = &spool.Refusal{Reason: Reason(err), Message: err.Error(), At: now}
		}
		return nil
	}
	if len(results) != len(items) {
		return fmt.Errorf("the reply has %d results for %d events: check that the endpoint is Allot's", len(results), len(items))
	}
	for i, result := range results {
		if result.Outcome != allotv1.UsageOutcome_USAGE_OUTCOME_RECORDED && result.Outcome != allotv1.UsageOutcome_USAGE_OUTCOME_DUPLICATE {
			items[i].Refusal = &spool.Refusal{Reason: result.Reason, Message: result.Message, At: now}
		}
	}
	return nil
}
