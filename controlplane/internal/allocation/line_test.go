package allocation

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/fleet"
)

// A market is a queue and a fleet in memory, which moves as the database's does.
type market struct {
	*rand.Rand
	regions []fleet.Placement
	waiters []waiter
	tickets int64
}

func newMarket(seed uint64) *market {
	m := &market{Rand: rand.New(rand.NewPCG(seed, 0))}
	for _, name := range []string{"eu", "us"} {
		size := 3 + m.Int32N(4)
		m.regions = append(m.regions, fleet.Placement{Region: name, NodesInService: size, FreeNodes: m.Int32N(size + 1)})
	}
	for range m.IntN(20) {
		m.ask(1 + m.Int32N(8))
	}
	return m
}

func (m *market) ask(nodes int32) waiter {
	m.tickets++
	w := waiter{
		ID: fmt.Sprintf("%06d", m.tickets), OrgID: fmt.Sprint("org", m.IntN(3)),
		Region: []string{"", "eu", "us"}[m.IntN(3)], NodeCount: nodes, Ticket: m.tickets,
	}
	m.waiters = append(m.waiters, w)
	return w
}

func (m *market) region(name string) *fleet.Placement {
	return &m.regions[slices.IndexFunc(m.regions, func(p fleet.Placement) bool { return p.Region == name })]
}

func (m *market) pass() {
	for {
		turns, _ := newLine(m.waiters, m.regions).deal()
		if len(turns) == 0 {
			return
		}
		served := turns[0]
		m.region(served.placement.Region).FreeNodes -= served.NodeCount
		m.waiters = slices.DeleteFunc(m.waiters, func(w waiter) bool { return w.ID == served.ID })
		for i, w := range m.waiters {
			if w.OrgID == served.OrgID && w.Region == served.Region && w.ID > served.ID {
				m.tickets++
				m.waiters[i].Ticket = m.tickets
			}
		}
	}
}

func TestLanesTakeTurnsAndNoNodeIsDealtTwice(t *testing.T) {
	for seed := range uint64(500) {
		m := newMarket(seed)
		l := newLine(m.waiters, m.regions)
		require.ElementsMatch(t, m.waiters, slices.Concat(l.waiters, l.stuck), "seed %d", seed)

		rounds, newest, round := map[lane]int{}, map[lane]string{}, 0
		for _, w := range l.waiters {
			own := lane{w.OrgID, w.Region}
			rounds[own]++
			require.GreaterOrEqual(t, rounds[own], round, "seed %d: no lane goes twice before another has gone", seed)
			require.Greater(t, w.ID, newest[own], "seed %d: a lane goes oldest first", seed)
			round, newest[own] = rounds[own], w.ID
		}

		turns, left := l.deal()
		unhindered, _ := newLine(slices.DeleteFunc(slices.Clone(m.waiters), func(w waiter) bool { return slices.Contains(l.stuck, w) }), m.regions).deal()
		require.Equal(t, unhindered, turns, "seed %d: what can't be had holds no one up", seed)
		for _, served := range turns {
			require.Contains(t, []string{"", served.placement.Region}, served.Region, "seed %d", seed)
			m.region(served.placement.Region).FreeNodes -= served.NodeCount
			for _, ahead := range l.waiters[:slices.Index(l.waiters, served.waiter)] {
				passed := ahead.Region == served.placement.Region && !slices.ContainsFunc(turns, func(t turn) bool { return t.ID == ahead.ID })
				require.False(t, passed, "seed %d: %s passed %s", seed, served.ID, ahead.ID)
			}
		}
		for i, p := range left {
			require.True(t, 0 <= p.FreeNodes && p.FreeNodes <= m.regions[i].FreeNodes, "seed %d", seed)
		}
	}
}

func TestNoStreamOfSmallRequestsStarvesACluster(t *testing.T) {
	for seed := range uint64(100) {
		m := newMarket(seed)
		cluster := m.ask(3)
		for steps := 0; slices.ContainsFunc(m.waiters, func(w waiter) bool { return w.ID == cluster.ID }); steps++ {
			require.Less(t, steps, 500, "seed %d", seed)
			m.ask(1)
			p := &m.regions[m.IntN(len(m.regions))]
			p.FreeNodes = min(p.FreeNodes+1, p.NodesInService)
			m.pass()
		}
	}
}

func TestAClusterIsNotStarvedByATenantWhoNeverLeavesTheNearestRegion(t *testing.T) {
	m := newMarket(1)
	m.regions = []fleet.Placement{{Region: "eu", NodesInService: 3, FreeNodes: 2}, {Region: "us", NodesInService: 3}}
	m.waiters = []waiter{{ID: "cluster", OrgID: "lab", NodeCount: 3}}
	for range 3 {
		m.ask(1)
		m.region("us").FreeNodes++
		m.waiters[len(m.waiters)-1].Region = "us"
		m.pass()
	}
	require.False(t, slices.ContainsFunc(m.waiters, func(w waiter) bool { return w.ID == "cluster" }), "the cluster still waits")
	require.Equal(t, int32(2), m.region("eu").FreeNodes)
}
