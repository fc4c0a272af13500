package e2e

import (
	"time"

	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Names that a page must show as they are, and make room for.
const (
	markup   = "<img src=x onerror=alert(1)>"
	longName = "Interdisciplinary Centre for Computational Astrophysics, Cosmology and Large-Scale Simulation"
)

// playHistory is the story of the deployment, and mostly of its busiest org, physics.
func (s *stage) playHistory() {
	s.seedPlatform()
	s.seedOrgs()
	s.seedPeople()
	s.seedPhysics()
	s.Subscribe(s.stripe, s.id("org/physics"), "team")
	s.topUp("physics", 2500_00)
	s.subscribeAndStopPaying("linguistics")

	s.goTo(33 * day)
	s.subscribeAndStopPaying("robotics")
	s.launch("developer", &allotv1.CreateAllocationRequest{Name: "lr-sweep", Sku: "a100-4x", ProjectId: s.id("project/lattice-qcd")})

	s.goTo(27 * day)
	s.release("developer", "lr-sweep", "The sweep has finished")

	s.goTo(12 * day)
	s.name("payment/refunded", s.topUp("physics", 4000_00))
	s.launch("lead", &allotv1.CreateAllocationRequest{Name: "ablation", Sku: "h100-8x", ProjectId: s.id("project/dark-matter")})

	// The renewal of linguistics has failed by now, whatever the month's length.
	s.goTo(9*day - time.Hour)
	s.release("lead", "ablation", markup)
	s.launch("developer", &allotv1.CreateAllocationRequest{Name: "notebook", Sku: "l40s-1x", Access: "org"})

	for daysAgo := 6; daysAgo >= 0; daysAgo-- {
		s.goTo(time.Duration(daysAgo)*day + 3*time.Hour)
		s.workADay(daysAgo)
		switch daysAgo {
		case 5:
			s.refund("payment/refunded", 250_00)
			s.name("payment/paid", s.topUp("physics", 1500_00))
		case 3:
			s.launch("lead", &allotv1.CreateAllocationRequest{
				Name: "train-llm", Sku: "h100-8x", NodeCount: new(int32(2)), Access: "org", ProjectId: s.id("project/dark-matter"),
				StartupScript: "#!/bin/sh\necho \"node $ALLOT_NODE_RANK of $ALLOT_NODE_COUNT is ready\"\n",
			})
		case 1:
			s.fillTheQueue()
		}
	}

	s.goTo(0)
	s.seedPendingMatters()
	s.seedWhatNoCallMakes()
	s.signEveryoneIn()
	s.Deliver(s.stripe)
	s.requireTroubles()
}

// requireTroubles checks the states that depend on the calendar.
func (s *stage) requireTroubles() {
	require.Equal(s.t, allotv1.Enforcement_ENFORCEMENT_WARNING, s.BillingStatus(s.id("org/robotics")).Enforcement)
	require.Equal(s.t, allotv1.Enforcement_ENFORCEMENT_READ_ONLY, s.BillingStatus(s.id("org/linguistics")).Enforcement)
	require.Equal(s.t, allotv1.AllocationState_ALLOCATION_STATE_ACTIVE, s.Allocation(s.id("allocation/train-llm")).State)
}
