package client

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	mathrand "math/rand/v2"
	"net/http"
	"time"

	"connectrpc.com/connect"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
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
	tokens    TokenSource // nil for an anonymous client
	userAgent string
	retryFor  time.Duration
}

func (c *caller) WrapUnary(next connect.UnaryFunc) connect.UnaryFunc {
	return func(ctx context.Context, req connect.AnyRequest) (resp connect.AnyResponse, err error) {
		// A call that is idempotent by itself needs no key, and spares the server a record.
		key, _ := ctx.Value(idempotencyKey{}).(string)
		if level := req.Spec().IdempotencyLevel; level == connect.IdempotencyUnknown || level == connect.IdempotencyIdempotent && key != "" {
			req.Header().Set("Idempotency-Key", cmp.Or(key, rand.Text()))
		}
		err = c.call(ctx, req.Spec(), func(token string) (err error) {
			c.sign(req.Header(), token)
			resp, err = next(ctx, req)
			return err
		})
		if err == nil {
			passWarnings(ctx, resp.Header())
		}
		return resp, err
	}
}

func (c *caller) sign(h http.Header, token string) {
	h.Set("User-Agent", c.userAgent)
	if token != "" {
		h.Set("Authorization", "Bearer "+token)
	}
}

// call runs attempt as often as can help, with a token unless the RPC is public.
func (c *caller) call(ctx context.Context, spec connect.Spec, attempt func(token string) error) error {
	guard := guardOf(spec)
	repeated := func(token string) error { return c.repeat(ctx, guard, func() error { return attempt(token) }) }
	if guard.GetPermission() == "public" {
		return repeated("")
	}
	return c.withToken(ctx, repeated)
}

// withToken runs attempt with a token, and once more with a newer one if that is refused.
func (c *caller) withToken(ctx context.Context, attempt func(token string) error) error {
	if c.tokens == nil {
		return attempt("")
	}
	token, err := c.tokens.Token(ctx, "")
	if err != nil {
		return tokenError(err)
	}
	refusal := attempt(token)
	if Reason(refusal) != ReasonUnauthenticated {
		return refusal
	}
	newer, err := c.tokens.Token(ctx, token)
	if err != nil {
		return tokenError(err)
	}
	if newer == token {
		return refusal
	}
	return attempt(newer)
}

// repeat runs attempt until it succeeds, or fails in a way that waiting doesn't mend.
func (c *caller) repeat(ctx context.Context, guard *allotv1.Guard, attempt func() error) error {
	var outage time.Time
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		err := attempt()
		if err == nil {
			return nil
		}
		failure := newError(err, c.endpoint)
		switch {
		case c.retryFor < 0:
			return failure
		case failure.Reason == ReasonRateLimited && guard.GetRate() == allotv1.RateClass_RATE_CLASS_LOGIN:
			// A person is waiting, and this limit can last an hour.
			return failure
		case failure.Reason == ReasonRateLimited:
			outage = time.Time{}
		case !failure.Temporary():
			return failure
		case outage.IsZero():
			outage = time.Now()
		case time.Since(outage) >= c.retryFor:
			return failure
		}
		// The jitter keeps callers that were refused together from returning together.
		if !sleep(ctx, failure.RetryAfter+pause/2+mathrand.N(pause/2)) {
			return failure
		}
	}
}

func guardOf(spec connect.Spec) *allotv1.Guard {
	options := spec.Schema.(protoreflect.MethodDescriptor).Options()
	return proto.GetExtension(options, allotv1.E_Guard).(*allotv1.Guard)
}

// tokenError words a [TokenSource]'s failure as that of the call.
func tokenError(err error) *Error {
	if failure, ok := errors.AsType[*Error](err); ok {
		return failure
	}
	return &Error{Code: connect.CodeUnauthenticated, Message: err.Error(), cause: err}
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
