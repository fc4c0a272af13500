package payment_test

import (
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/fakestripe"
)

const (
	senders = 6
	// rounds is how many the history has.
	rounds = 4
)

// A storm is the courier at its worst. It holds a round's events back, and then
// sends each 1 to 5 times, some under fresh IDs and some only in a later round,
// shuffled and at once, to two replicas of which one restarts meanwhile.
type storm struct {
	*shop
	random   *rand.Rand
	replicas [2]*allottest.Server
	// urls are where a load balancer would send each replica's share.
	urls [2]atomic.Value
	// due are the copies to send in this round, and in each that is still to come.
	due [][]burst
}

// A burst is copies of an event that are sent side by side, so that their jobs race.
type burst []fakestripe.Event

func newStorm(s *shop, seed uint64) *storm {
	c := &storm{shop: s, random: rand.New(rand.NewPCG(seed, 0)), due: make([][]burst, rounds)}
	c.put(0, s.Server)
	c.put(1, s.Replica())
	return c
}

func (c *storm) put(i int, replica *allottest.Server) {
	c.replicas[i], c.Server = replica, replica
	c.urls[i].Store(replica.StripeWebhookURL())
}

func (c *storm) step() {}

func (c *storm) round() {
	c.take()
	for restart := true; len(c.due[0]) > 0; restart = false {
		c.send(c.due[0], restart)
		c.due[0] = nil
		c.awaitWork()
		c.take()
	}
	c.due = c.due[1:]
}

// take plans the delivery of Stripe's new events.
func (c *storm) take() {
	for _, e := range c.fake.TakeEvents() {
		first := burst{e}
		for range c.random.IntN(5) {
			repeat := e
			if c.random.IntN(3) > 0 {
				repeat = e.Reissued()
			}
			if c.random.IntN(3) > 0 {
				first = append(first, repeat)
			} else {
				when := c.random.IntN(len(c.due))
				c.due[when] = append(c.due[when], burst{repeat})
			}
		}
		c.due[0] = append(c.due[0], first)
	}
}

func (c *storm) send(bursts []burst, restart bool) {
	c.random.Shuffle(len(bursts), func(i, j int) { bursts[i], bursts[j] = bursts[j], bursts[i] })
	events := slices.Concat(bursts...)
	queue := make(chan fakestripe.Event)
	var all sync.WaitGroup
	defer all.Wait()
	defer close(queue)
	for sender := range senders {
		all.Go(func() {
			for e := range queue {
				// As Stripe does, it tries again after a failure. Only one replica is ever down.
				if c.fake.Send(c.t.Context(), c.urls[sender%2].Load().(string), e) != nil {
					assert.NoError(c.t, c.fake.Send(c.t.Context(), c.urls[1-sender%2].Load().(string), e))
				}
			}
		})
	}
	down := c.random.IntN(2)
	for i, e := range events {
		switch {
		case restart && i == len(events)/3:
			c.urls[down].Store(c.urls[1-down].Load())
			c.replicas[down].Stop()
		case restart && i == len(events)*2/3:
			c.put(down, c.replicas[down].Replica())
		}
		queue <- e
	}
}

// awaitWork also waits for the jobs that a restart cut short, which pause before they run again.
func (c *storm) awaitWork() {
	c.Advance(0)
	const unfinished = `SELECT EXISTS (SELECT FROM stripe_events WHERE NOT worked) OR EXISTS (SELECT FROM refunds WHERE state = 'pending')`
	db := c.Superuser()
	defer db.Close(c.t.Context())
	require.Eventually(c.t, func() bool {
		busy := true
		return db.QueryRow(c.t.Context(), unfinished).Scan(&busy) == nil && !busy
	}, time.Minute, 10*time.Millisecond)
	c.Advance(0)
}
