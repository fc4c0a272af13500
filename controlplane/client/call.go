package client

import (
	"cmp"
	"context"
	"crypto/rand"
	mathrand "math/rand/v2"
	"time"

	"connectrpc.com/connect"
)

const (
	firstPause   = 100 * time.Millisecond
	longestPause = 5 * time.Second
)

type idempotencyKey struct{}

// WithIdempotencyKey makes the mutation that is called with the returned
// context use key, so that it can be repeated safely from another process.
func WithIdempotencyKey(ctx context.Context, key string) context.Context {
	return context.WithValue(ctx, idempotencyKey{}, key)
}

// caller signs each call, repeats it where that can help, and converts its error.
type caller struct {
	endpoint  string
	token     string
	userAgent string
	retryFor  time.Duration
}

func (c *caller) wrap(next connect.UnaryFunc) connect.UnaryFunc {
	return func(ctx context.Context, req connect.AnyRequest) (connect.AnyResponse, error) {
		req.Header().Set("Authorization", "Bearer "+c.token)
		req.Header().Set("User-Agent", c.userAgent)
		if req.Spec().IdempotencyLevel != connect.IdempotencyNoSideEffects {
			key, _ := ctx.Value(idempotencyKey{}).(string)
			req.Header().Set("Idempotency-Key", cmp.Or(key, rand.Text()))
		}
		var outage time.Time
		for pause := firstPause; ; pause = min(2*pause, longestPause) {
			resp, err := next(ctx, req)
			if err == nil {
				return resp, nil
			}
			failure := newError(err, c.endpoint)
			switch {
			case c.retryFor < 0:
				return nil, failure
			case failure.Reason == ReasonRateLimited:
				outage = time.Time{}
			case !failure.Temporary():
				return nil, failure
			case outage.IsZero():
				outage = time.Now()
			case time.Since(outage) >= c.retryFor:
				return nil, failure
			}
			// The jitter keeps callers that were refused together from returning together.
			if !sleep(ctx, failure.RetryAfter+pause/2+mathrand.N(pause/2)) {
				return nil, failure
			}
		}
	}
}

// sleep reports whether d passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
