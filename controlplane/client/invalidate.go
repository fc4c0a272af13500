package client

import (
	"context"
	"strings"
	"time"

	"github.com/allot-cloud/allot/controlplane/client/internal/spool"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	// settleTime outlasts the second within which every replica of Allot hears of a change.
	settleTime = 1500 * time.Millisecond
	// unsettledFor is how long an answer from within that time is fresh.
	unsettledFor = 250 * time.Millisecond
)

// hear makes stale what an event may have changed, and returns once what it says of an org's standing is on disk.
func (c *cache) hear(event Event) error {
	switch kind, _, _ := strings.Cut(event.Type, "."); kind {
	case "org", "subscription", "module_override", "feature_flag", "quota_override", "policy_key", "plan":
	default:
		return nil
	}
	if event.OrgID == "" {
		c.dropAll()
		return nil
	}
	return c.drop(event.OrgID, standingIn(event))()
}

// standingIn is zero for an event that gives none.
func standingIn(event Event) spool.Standing {
	switch event.Type {
	case "org.suspended", "org.reactivated", "org.archived", "org.enforcement_changed":
		if org := new(allotv1.Org); event.Decode(org) == nil {
			return spool.Standing{At: event.Timestamp, Status: org.Status, Enforcement: org.Enforcement}
		}
	}
	return spool.Standing{}
}

func (c *cache) dropAll() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.epoch++
	clear(c.fetches)
	c.unsettled[""] = time.Now().Add(settleTime)
}

func (c *cache) drop(orgID string, said spool.Standing) (kept func() error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, watched := c.unsettled[orgID]; !watched {
		c.s.tasks.start(func(ctx context.Context) { c.settle(ctx, orgID) })
	}
	c.unsettled[orgID] = time.Now().Add(settleTime)
	delete(c.fetches, orgID)

	known := c.entry(orgID).Known
	// Events come in any order. Of two from one instant, the stricter counts.
	if heard := &known.Heard; said.At.After(heard.At) {
		*heard = said
	} else if said.At.Equal(heard.At) {
		heard.Status, heard.Enforcement = max(heard.Status, said.Status), max(heard.Enforcement, said.Enforcement)
	}
	c.entries.Set(orgID, entry{Known: known})
	if said.At.IsZero() {
		return nothingToKeep
	}
	return c.s.spool.Keep(orgID, known)
}

// settle fetches an org once every replica has heard of its changes. So a later
// outage finds them known, even if nobody has asked for the org in between.
func (c *cache) settle(ctx context.Context, orgID string) {
	for left := settleTime; left > 0 && sleep(ctx, left); {
		c.mu.Lock()
		if left = time.Until(c.unsettled[orgID]); left <= 0 {
			delete(c.unsettled, orgID)
			delete(c.fetches, orgID)
			if c.entry(orgID).Known != (spool.Known{}) {
				c.fetch(orgID)
			}
		}
		c.mu.Unlock()
	}
}
