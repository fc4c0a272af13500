package policy

import (
	"context"
	"math"
	"time"

	"github.com/maypok86/otter/v2"
	"golang.org/x/time/rate"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
)

const trackedBuckets = 100_000

// A Limiter is the pipeline's [rpc.Limiter]. Each caller has a token bucket on
// each replica, which holds a minute's calls and refills over a minute.
type Limiter struct {
	keys    *Keys
	buckets *otter.Cache[bucketID, *rate.Limiter]
}

// A bucketID includes the limit, so a changed limit starts with a full bucket.
type bucketID struct {
	key, callerID, orgID string
	perMinute            int64
}

// NewLimiter returns a Limiter whose buckets are all full.
func NewLimiter(keys *Keys) *Limiter {
	return &Limiter{keys: keys, buckets: otter.Must(&otter.Options[bucketID, *rate.Limiter]{MaximumSize: trackedBuckets})}
}

// ForCaller returns the keys that govern a caller's own limits.
func (k *Keys) ForCaller(ctx context.Context, caller rpc.Caller) (Values, error) {
	return k.For(ctx, Subject{PlanID: caller.PlanID, OrgID: caller.OrgID, UserID: caller.ID})
}

// Admit counts any call, and returns the caller's other limits.
func (l *Limiter) Admit(ctx context.Context, caller rpc.Caller) (rpc.Limits, error) {
	values, err := l.keys.ForCaller(ctx, caller)
	if err != nil {
		return rpc.Limits{}, err
	}
	return rpc.Limits{
		DefaultPageSize:      int32(DefaultPageSize.In(values)),
		MaxPageSize:          int32(MaxPageSize.In(values)),
		IdempotencyRetention: values.Duration(IdempotencyRetentionHours, time.Hour),
	}, l.take(APIRequestsPerMinute, values, "")
}

// AdmitFinancial counts a call about an org's money.
func (l *Limiter) AdmitFinancial(ctx context.Context, caller rpc.Caller, orgID string) error {
	values, err := l.keys.ForCaller(ctx, caller)
	if err != nil {
		return err
	}
	return l.take(FinancialRequestsPerMinute, values, orgID)
}

func (l *Limiter) take(key Key[int64], values Values, orgID string) error {
	id := bucketID{key.Key, values.subject.UserID, orgID, key.In(values)}
	bucket, _ := l.buckets.ComputeIfAbsent(id, func() (*rate.Limiter, bool) {
		return rate.NewLimiter(rate.Limit(id.perMinute)/60, int(id.perMinute)), false
	})
	if bucket.AllowN(values.at, 1) {
		return nil
	}
	seconds := max(1, math.Ceil((1-bucket.TokensAt(values.at))/float64(bucket.Limit())))
	refusal := fault.New(fault.RateLimited, "You are past %d calls a minute, the limit in %s. Try again in %.0f s.", id.perMinute, key.Key, seconds)
	refusal.RetryAfter = time.Duration(seconds) * time.Second
	return refusal.With("key", key.Key).With("limit", id.perMinute)
}
