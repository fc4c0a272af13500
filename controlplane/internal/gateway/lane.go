package gateway

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/ids"
)

const (
	maxBatch = 500
	// Records gather for up to linger, so that few calls wait behind a settlement.
	linger     = 50 * time.Millisecond
	retryPause = time.Second
)

// A lane is one org's way to the database from this replica. All that happens to an org
// takes turns at its row, so what arrives during one transaction shares the next.
type lane struct {
	*Service
	orgID string
	open  atomic.Int64
	wake  chan struct{}

	// turn is held for a batch, and guards the stake.
	turn    sync.Mutex
	stake   stake
	stakeID string

	mu sync.Mutex
	// running says that the lane has its goroutine, and writing that this has a batch.
	running, writing bool
	claims           []*claim
	ended            []record
	// due is when the ended calls are written. After a failure, nothing brings that forward.
	due     time.Time
	failing bool
	// restakeAt is when a batch is due for the stake's sake, if one is.
	restakeAt time.Time
	known     standing
	budget    budget
}

func (s *Service) lane(orgID string) *lane {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.lanes[orgID] == nil {
		s.lanes[orgID] = &lane{Service: s, orgID: orgID, wake: make(chan struct{}, 1), stakeID: ids.AICall.New(), stake: stake{calls: map[string]amount{}}}
	}
	return s.lanes[orgID]
}

// reserve returns once a claim is on disk, or refused.
func (l *lane) reserve(c *claim) error {
	c.answer = make(chan error, 1)
	l.add(func() { l.claims = append(l.claims, c) })
	return <-c.answer
}

// settle takes a call's record, to write it soon.
func (l *lane) settle(r record, reserved amount) {
	if r.Degraded && l.settleInSpool(r, reserved) {
		return
	}
	l.add(func() {
		l.ended = append(l.ended, r)
		if !l.known.slack.covers(reserved) && !l.failing {
			l.due = time.Time{}
		}
	})
}

// hurry ends any lingering, and reports whether there is work that is not for calls under way.
func (l *lane) hurry() (working bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.failing {
		l.due = time.Time{}
	}
	l.nudge()
	return l.running && (l.writing || len(l.ended) > 0 || time.Until(l.restakeAt) <= busyFor)
}

func (l *lane) add(work func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if work(); l.running {
		l.nudge()
		return
	}
	l.running = true
	l.busy.Go(l.run)
}

func (l *lane) nudge() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// run works until nothing is left.
func (l *lane) run() {
	for {
		b, wait := l.take()
		switch {
		case b != nil:
			l.finish(b, l.write(b))
		case wait == 0:
			return
		default:
			select {
			case <-l.wake:
			case <-time.After(wait):
			case <-l.life.Done():
			}
		}
	}
}

// take returns the next batch, or how long until there is one. With neither, the lane has stopped.
func (l *lane) take() (_ *batch, wait time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	b := &batch{orgID: l.orgID, claims: shift(&l.claims)}
	if wait = time.Until(l.due); wait <= 0 {
		b.ended = shift(&l.ended)
	}
	b.moreToSettle = len(l.ended) > 0 && !l.failing
	if !l.restakeAt.IsZero() && (len(l.ended) == 0 || time.Until(l.restakeAt) < wait) {
		wait = time.Until(l.restakeAt)
	}
	switch pending := l.life.Err() == nil && (len(l.ended) > 0 || !l.restakeAt.IsZero()); {
	case len(b.claims)+len(b.ended) > 0, pending && wait <= 0:
		l.writing = true
		return b, 0
	case pending:
		l.writing = false
		return nil, wait
	}
	l.running, l.writing = false, false
	return nil, 0
}

func shift[T any](queue *[]T) []T {
	n := min(len(*queue), maxBatch)
	head := (*queue)[:n:n]
	if *queue = (*queue)[n:]; len(*queue) == 0 {
		*queue = nil
	}
	return head
}

// finish answers a batch's claims, and keeps what is left to do.
func (l *lane) finish(b *batch, err error) {
	if err != nil {
		l.fail(b, err)
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(b.ended) > 0 {
		if l.due, l.failing = time.Now().Add(linger), false; len(b.ended) == maxBatch {
			l.due = time.Time{}
		}
	}
	var again []*claim
	for i, c := range b.claims {
		if b.again[i] {
			again, l.due = append(again, c), time.Time{}
		} else {
			c.answer <- b.answers[i]
		}
	}
	l.claims = append(again, l.claims...)
}

// fail sees to it that a batch loses no record, and that a commit which may have gone through leaves no call open.
func (l *lane) fail(b *batch, err error) {
	unwritten := b.ended
	for _, c := range b.claims {
		if b.committing {
			r := c.record
			r.Outcome = unsent
			unwritten = append(unwritten, r)
		}
		c.answer <- err
	}
	if len(unwritten) == 0 || l.spool != nil && l.spool.finish(unwritten...) == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.failing {
		l.Log.Warn("the gateway could not write its records, and keeps trying", "org_id", l.orgID, "error", err)
	}
	l.ended, l.due, l.failing = slices.Concat(unwritten, l.ended), time.Now().Add(retryPause), true
}
