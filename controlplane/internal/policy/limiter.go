package policy

import (
	"context"
	"crypto/sha256"
	"math"
	"net/netip"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/memo"
	"github.com/allot-cloud/allot/controlplane/internal/policy/policydb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const trackedBuckets = 100_000

// A Limiter is the pipeline's [rpc.Limiter].
//
// The limit on every call is a token bucket on each replica, which holds a
// minute's calls and refills over a minute. The limits that guard money and
// secrets are counted in the database, and so are exact across replicas.
type Limiter struct {
	keys    *Keys
	buckets memo.Map[bucketID, *rate.Limiter]
}

// A bucketID includes the limit, so a changed limit starts with a full bucket.
type bucketID struct {
	holder    string
	perMinute int64
}

// NewLimiter returns a Limiter whose buckets are all full.
func NewLimiter(w *change.Writer, keys *Keys) *Limiter {
	w.Sweep("rate_limit.sweep", func(ctx context.Context, tx *change.Tx) error { return policydb.New(tx).SweepHits(ctx, tx.Now()) })
	return &Limiter{keys: keys, buckets: memo.New[bucketID, *rate.Limiter](trackedBuckets)}
}

// ForCaller returns the keys that govern a caller's own limits.
func (k *Keys) ForCaller(ctx context.Context, caller rpc.Caller) (Values, error) {
	return k.For(ctx, Subject{PlanID: caller.PlanID, OrgID: caller.OrgID, UserID: caller.ID})
}

// Admit counts any call by its caller's class, and returns the caller's other limits.
func (l *Limiter) Admit(ctx context.Context, call *rpc.Call) (rpc.Limits, error) {
	values, err := l.keys.ForCaller(ctx, call.Caller)
	if err != nil {
		return rpc.Limits{}, err
	}
	key, holder := APIRequestsPerMinute, call.Caller.ID
	switch {
	case holder == rpc.Anonymous:
		key, holder = AnonymousRequestsPerMinute, network(call.Address)
	case call.Caller.Person && UserRequestsPerMinute.In(values) < key.In(values):
		key = UserRequestsPerMinute
	}
	return rpc.Limits{
		DefaultPageSize:      int32(DefaultPageSize.In(values)),
		MaxPageSize:          int32(MaxPageSize.In(values)),
		IdempotencyRetention: values.Duration(IdempotencyRetentionHours, time.Hour),
		CallsPerReplica:      MaxCallsPerReplica.In(values),
		StreamsPerReplica:    MaxStreamsPerReplica.In(values),
		StreamsPerCaller:     MaxStreamsPerCaller.In(values),
	}, l.take(key, values, holder)
}

// network is what counts as one address: in IPv6, the /64 that one machine can roam in.
func network(address string) string {
	if addr, err := netip.ParseAddr(address); err == nil && addr.Is6() {
		return netip.PrefixFrom(addr, 64).Masked().String()
	}
	return address
}

func (l *Limiter) take(key Key[int64], values Values, holder string) error {
	id := bucketID{holder, key.In(values)}
	bucket := l.buckets.GetOrMake(id, func() *rate.Limiter { return rate.NewLimiter(rate.Limit(id.perMinute)/60, int(id.perMinute)) })
	if bucket.AllowN(values.at, 1) {
		return nil
	}
	return limited(key, id.perMinute, (1-bucket.TokensAt(values.at))/float64(bucket.Limit()))
}

// AdmitClass counts an authorized call by its RPC's class.
func (l *Limiter) AdmitClass(ctx context.Context, call *rpc.Call, class allotv1.RateClass) error {
	switch class {
	case allotv1.RateClass_RATE_CLASS_FINANCIAL:
		return l.count(ctx, FinancialRequestsPerMinute, time.Minute, call.Caller.ID, call.Grant.OrgID)
	case allotv1.RateClass_RATE_CLASS_TERMINAL:
		return l.count(ctx, TerminalTokenRequestsPerMinute, time.Minute, call.Caller.ID)
	case allotv1.RateClass_RATE_CLASS_OVERVIEW:
		return l.count(ctx, AdminOverviewRequestsPerMinute, time.Minute, call.Caller.ID)
	case allotv1.RateClass_RATE_CLASS_LOGIN:
		return l.count(ctx, LoginAttemptsPerMinute, time.Minute, call.Procedure, network(call.Address))
	}
	return nil
}

// AdmitAccount counts one kind of attempt on an account, which is named by an ID
// or by an email that may be no one's. Call it outside a transaction.
func (l *Limiter) AdmitAccount(ctx context.Context, attempt, account string) error {
	return l.count(ctx, LoginAttemptsPerAccountPerHour, time.Hour, attempt, strings.ToLower(account))
}

// count admits a call unless the key's number of others were admitted within the window before it.
func (l *Limiter) count(ctx context.Context, key Key[int64], window time.Duration, holder ...string) error {
	values, err := l.keys.ForCaller(ctx, rpc.CallOf(ctx).Caller)
	if err != nil {
		return err
	}
	name := key.Key + " " + strings.Join(holder, " ")
	bucket := sha256.Sum256([]byte(name))
	return l.keys.db.Write(ctx, func(tx *store.Tx) error {
		if err := tx.Lock(ctx, name); err != nil {
			return err
		}
		now := tx.Now()
		counted, err := policydb.New(tx).CountHits(ctx, policydb.CountHitsParams{Bucket: bucket[:], Now: now})
		if err != nil {
			return err
		}
		if limit := key.In(values); counted.Hits >= limit {
			return limited(key, limit, counted.FirstExpiry.Sub(now).Seconds())
		}
		return policydb.New(tx.AtCommit()).AddHit(ctx, policydb.AddHitParams{Bucket: bucket[:], ExpiresAt: now.Add(window)})
	})
}

func limited(key Key[int64], limit int64, waitSeconds float64) error {
	seconds := max(1, math.Ceil(waitSeconds))
	refusal := fault.New(fault.RateLimited, "You are past the limit of %d in %s. Try again in %.0f s.", limit, key.Key, seconds)
	refusal.RetryAfter = time.Duration(seconds) * time.Second
	return refusal.With("key", key.Key).With("limit", limit)
}
