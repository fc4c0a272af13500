package client

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"connectrpc.com/connect"
)

const longestProbePause = time.Second

type breakerState int

const (
	closed breakerState = iota
	// failing: the last call got no answer. Those that can't do without Allot still try.
	failing
	// open: only probes are sent.
	open
)

// A breaker knows whether Allot answers. Libraries such as gobreaker trip only
// within a call, and make a caller's request the trial, which waits if Allot
// hangs. This one probes in the background, so it opens and closes with no traffic.
type breaker struct {
	log       *slog.Logger
	tasks     *tasks
	openAfter time.Duration
	probe     func(context.Context) error

	mu         sync.Mutex
	now        breakerState
	answeredAt time.Time
	since      time.Time
	cause      error
	probing    bool
}

func (b *breaker) state() breakerState {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.now
}

// guarded makes one call through b, for at most timeout. If Allot gives no answer, the error is [ErrUnavailable].
func guarded[Req, Resp any](ctx context.Context, b *breaker, timeout time.Duration, call func(context.Context, *Req) (*Resp, error), req *Req) (*Resp, error) {
	if err := b.admit(ctx); err != nil {
		return nil, err
	}
	began := time.Now()
	bounded, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	resp, err := call(bounded, req)
	if err != nil && errors.Is(ctx.Err(), context.Canceled) {
		return nil, ctx.Err()
	}
	if b.note(began, err) {
		return resp, err
	}
	return nil, unavailable(err.Error(), err)
}

func (b *breaker) admit(ctx context.Context) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case b.tasks.stopped():
		return ErrClosed
	case b.now == open:
		return unavailable(fmt.Sprintf("the circuit breaker has been open since %s: %v", b.since.Add(b.openAfter).Format(time.RFC3339), b.cause), b.cause)
	}
	return ctx.Err()
}

// note learns from the end of a call, and reports whether Allot answered it. A refusal is an answer.
func (b *breaker) note(began time.Time, err error) (answered bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch Reason(err) {
	case "", ReasonUnavailable, "INTERNAL", "DEADLINE_EXCEEDED", "CANCELED":
		answered = err == nil
	default:
		answered = true
	}
	if answered {
		if b.now == open {
			b.log.Info("Allot answers again: circuit breaker closed", "unreachable_for", time.Since(b.since).Round(time.Millisecond))
		}
		b.now, b.answeredAt = closed, time.Now()
		return true
	}
	b.cause = err
	if b.now == closed {
		since := began
		if b.answeredAt.After(since) {
			since = b.answeredAt
		}
		b.now, b.since = failing, since
		b.tasks.start(func(ctx context.Context) {
			if sleep(ctx, b.openAfter-time.Since(since)) {
				b.trip(since)
			}
		})
	}
	if !b.probing {
		b.probing = true
		b.tasks.start(b.watch)
	}
	return false
}

// trip opens the breaker, if the outage that began at since still lasts.
func (b *breaker) trip(since time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.now == failing && b.since.Equal(since) {
		b.now = open
		b.log.Error("Allot is unreachable: circuit breaker open; serving cached entitlements and queueing usage",
			"unreachable_for", time.Since(since).Round(time.Millisecond), "error", b.cause)
	}
}

// watch probes until Allot answers.
func (b *breaker) watch(ctx context.Context) {
	for pause := firstPause / 2; ; pause = min(2*pause, longestProbePause) {
		began := time.Now()
		if err := b.probe(ctx); ctx.Err() == nil {
			b.note(began, err)
		}
		if !b.keepProbing() || !sleep(ctx, pause) {
			return
		}
	}
}

func (b *breaker) keepProbing() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.probing = b.now != closed
	return b.probing
}

func unavailable(message string, cause error) *Error {
	return &Error{Code: connect.CodeUnavailable, Reason: ReasonUnavailable, Message: message, cause: errors.Join(ErrUnavailable, cause)}
}
