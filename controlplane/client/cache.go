package client

import (
	"context"
	"errors"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/client/internal/spool"
	"github.com/allot-cloud/allot/controlplane/internal/memo"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	// patience is how long a fetch is waited for when there is an older answer.
	patience = 250 * time.Millisecond
	// refusalFor is how long a refusal is repeated without asking again.
	refusalFor = time.Second
)

// A cache holds entitlements. One that is stale stays as the degraded answer,
// and the spool has those that memory has not.
type cache struct {
	s        *Service
	cacheFor time.Duration

	mu      sync.Mutex
	entries memo.Map[string, entry]
	fetches map[string]*fetch
	// epoch grows when every entry goes stale.
	epoch int
	// unsettled says until when a replica may not have heard of a change: by org, and under "" for all.
	unsettled map[string]time.Time
}

// An entry is Allot's last word on an org, which stands while it is fresh.
type entry struct {
	spool.Known
	refusal    error
	freshUntil time.Time
	epoch      int
}

// A fetch is a call that all who miss one org share.
type fetch struct {
	began time.Time
	done  chan struct{}
	got   *allotv1.Entitlements
	err   error
}

func newCache(s *Service, cacheFor time.Duration, size int) *cache {
	return &cache{s: s, cacheFor: cacheFor, entries: memo.New[string, entry](size), fetches: map[string]*fetch{}, unsettled: map[string]time.Time{}}
}

func (c *cache) get(ctx context.Context, orgID string) (Entitlements, error) {
	if c.s.tasks.stopped() {
		return Entitlements{}, ErrClosed
	}
	down := c.s.breaker.state() != closed
	c.mu.Lock()
	e := c.entry(orgID)
	var f *fetch
	if fresh := e.epoch == c.epoch && time.Now().Before(e.freshUntil); !fresh && (!down || e.Entitlements == nil) {
		f = c.fetch(orgID)
	}
	c.mu.Unlock()

	switch {
	case f != nil:
		return c.await(ctx, orgID, f, e.Entitlements != nil)
	case e.refusal != nil:
		return e.after(e.refusal)
	case down:
		return e.degraded(), nil
	}
	return Entitlements{Entitlements: proto.CloneOf(e.Entitlements)}, nil
}

func (c *cache) await(ctx context.Context, orgID string, f *fetch, seen bool) (Entitlements, error) {
	var late <-chan time.Time
	if seen {
		late = time.After(patience - time.Since(f.began))
	}
	err := ErrUnavailable
	select {
	case <-f.done:
		if err = f.err; err == nil {
			return Entitlements{Entitlements: proto.CloneOf(f.got)}, nil
		}
	case <-late:
	case <-ctx.Done():
		if !seen {
			return Entitlements{}, ctx.Err()
		}
	case <-c.s.tasks.ctx.Done():
		return Entitlements{}, ErrClosed
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.entry(orgID).after(err)
}

// after answers in place of a fetch that failed. If Allot has refused the key or the org, that stands.
func (e entry) after(err error) (Entitlements, error) {
	if e.Entitlements != nil && (errors.Is(err, ErrUnavailable) || Reason(err) == ReasonRateLimited) {
		return e.degraded(), nil
	}
	return Entitlements{}, err
}

// degraded is the last answer, made stricter by what was heard since. An event
// never makes it looser, as an old one can arrive at any time.
func (e entry) degraded() Entitlements {
	last := proto.CloneOf(e.Entitlements)
	last.Status, last.Enforcement = max(last.Status, e.Heard.Status), max(last.Enforcement, e.Heard.Enforcement)
	return Entitlements{Entitlements: last, Degraded: true}
}

// entry needs the lock.
func (c *cache) entry(orgID string) entry {
	return c.entries.GetOrMake(orgID, func() entry {
		known, err := c.s.spool.Known(orgID)
		if err != nil && !errors.Is(err, ErrClosed) {
			c.s.log.Error("can't read an org's last known entitlements", "org_id", orgID, "error", err)
		}
		return entry{Known: known}
	})
}

// fetch starts a fetch, or joins one. It needs the lock.
func (c *cache) fetch(orgID string) *fetch {
	if f := c.fetches[orgID]; f != nil {
		return f
	}
	f := &fetch{began: time.Now(), done: make(chan struct{})}
	c.fetches[orgID] = f
	c.s.tasks.start(func(ctx context.Context) {
		resp, err := guarded(ctx, c.s.breaker, c.s.timeout, c.s.api.Entitlements.GetEntitlements, &allotv1.GetEntitlementsRequest{OrgId: orgID})
		if f.got, f.err = resp.GetEntitlements(), err; err == nil && f.got == nil {
			f.err = unavailable("the reply has no entitlements. Check that the endpoint is Allot's.", nil)
		}
		if ctx.Err() != nil {
			return
		}
		kept := c.land(orgID, f)
		close(f.done)
		if err := kept(); err != nil {
			c.s.log.Error("can't keep an org's entitlements for after a restart", "org_id", orgID, "error", err)
		}
	})
	return f
}

// land stores what a fetch got, unless an event overtook it. kept waits for the disk.
func (c *cache) land(orgID string, f *fetch) (kept func() error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.fetches[orgID] != f {
		return nothingToKeep
	}
	delete(c.fetches, orgID)
	if errors.Is(f.err, ErrUnavailable) {
		return nothingToKeep
	}
	before := c.entry(orgID).Known
	e := entry{Known: before, refusal: f.err, epoch: c.epoch}
	switch {
	case f.err != nil:
		e.freshUntil = time.Now().Add(max(refusalFor, retryAfter(f.err)))
		if IsNotFound(f.err) {
			e.Known = spool.Known{}
		}
	case f.began.Before(c.unsettled[orgID]) || f.began.Before(c.unsettled[""]):
		e.Entitlements, e.freshUntil = f.got, f.began.Add(min(unsettledFor, c.cacheFor))
	default:
		e.Known, e.freshUntil = spool.Known{Entitlements: f.got}, f.began.Add(c.cacheFor)
	}
	c.entries.Set(orgID, e)
	if e.Heard == before.Heard && proto.Equal(e.Entitlements, before.Entitlements) {
		return nothingToKeep
	}
	return c.s.spool.Keep(orgID, e.Known)
}

func nothingToKeep() error { return nil }

func retryAfter(err error) time.Duration {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.RetryAfter
	}
	return 0
}
