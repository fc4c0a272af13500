package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	requested     = allotv1.AllocationState_ALLOCATION_STATE_REQUESTED
	provisioning  = allotv1.AllocationState_ALLOCATION_STATE_PROVISIONING
	active        = allotv1.AllocationState_ALLOCATION_STATE_ACTIVE
	releasing     = allotv1.AllocationState_ALLOCATION_STATE_RELEASING
	released      = allotv1.AllocationState_ALLOCATION_STATE_RELEASED
	failed        = allotv1.AllocationState_ALLOCATION_STATE_FAILED
	releaseFailed = allotv1.AllocationState_ALLOCATION_STATE_RELEASE_FAILED
)

// The inputs that [await] reads.
var (
	noWait  = option(func(f *pflag.FlagSet) { f.Bool("no-wait", false, "return once the request is accepted") })
	timeout = option(func(f *pflag.FlagSet) {
		f.Duration("timeout", 0, "stop waiting after this `DURATION`, such as 90s; never unless given")
	})
)

func createAllocation(s *session, req *allotv1.CreateAllocationRequest) (proto.Message, error) {
	resp, err := s.Allocations.CreateAllocation(s.ctx, req)
	if err != nil {
		return nil, err
	}
	if len(req.GetSshPublicKeys()) == 0 {
		s.notef("It has no SSH key. Log in with: allot ssh %s", resp.GetAllocation().GetId())
	}
	resp.Allocation, err = await(s, resp.GetAllocation(), active)
	return resp, err
}

func updateAllocation(s *session, req *allotv1.UpdateAllocationRequest) (proto.Message, error) {
	resp, err := s.Allocations.UpdateAllocation(s.ctx, req)
	if err != nil {
		return nil, err
	}
	if resp.GetAllocation().GetSyncing() {
		resp.Allocation, err = await(s, resp.GetAllocation(), active)
	}
	return resp, err
}

func releaseAllocation(s *session, req *allotv1.ReleaseAllocationRequest) (proto.Message, error) {
	resp, err := s.Allocations.ReleaseAllocation(s.ctx, req)
	if err != nil {
		return nil, err
	}
	resp.Allocation, err = await(s, resp.GetAllocation(), released)
	return resp, err
}

func waitAllocation(s *session, req *allotv1.WaitAllocationRequest) (proto.Message, error) {
	before, err := s.Allocations.GetAllocation(s.ctx, &allotv1.GetAllocationRequest{Id: req.GetId()})
	if err != nil {
		return nil, err
	}
	if len(req.GetStates()) == 0 {
		req.States = append(req.States, active)
	}
	after, err := await(s, before.GetAllocation(), req.GetStates()...)
	return &allotv1.WaitAllocationResponse{Allocation: after, TimedOut: errors.Is(err, context.DeadlineExceeded)}, err
}

// await follows an allocation to one of the states. With an error too it returns
// the allocation as last seen, so that a user who gives up still has its ID.
func await(s *session, a *allotv1.Allocation, states ...allotv1.AllocationState) (*allotv1.Allocation, error) {
	if skip, _ := s.cmd.Flags().GetBool("no-wait"); skip {
		return a, nil
	}
	ctx := s.ctx
	if patience, _ := s.cmd.Flags().GetDuration("timeout"); patience != 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, patience)
		defer cancel()
	}
	seen, err := s.WaitAllocation(ctx, a.GetId(), states...)
	if seen != nil {
		a = seen
	}
	switch {
	case err != nil:
		return a, fmt.Errorf("%w\nThe work goes on, and an active allocation is billed. Follow it with: allot allocation get %s", err, a.GetId())
	case !slices.Contains(states, a.GetState()):
		wanted := strings.Join(mapped(states, func(state allotv1.AllocationState) string { return word(state) }), " or ")
		return a, fmt.Errorf("allocation %s is %s, not %s", a.GetId(), noted(word(a.GetState()), a.GetStateDetail()), wanted)
	}
	return a, nil
}
