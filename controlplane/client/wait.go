package client

import (
	"context"
	"errors"
	"fmt"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// WaitAllocation long-polls until the allocation is in one of the states, or
// has come to rest in another: check the state of what it returns. It outlasts
// a restart of the server, and gives up only when ctx ends or a poll is refused.
// With an error, it returns the allocation as it was last seen, which may be nil.
func (c *Client) WaitAllocation(ctx context.Context, id string, states ...allotv1.AllocationState) (*allotv1.Allocation, error) {
	var last *allotv1.Allocation
	for {
		resp, err := c.Allocations.WaitAllocation(ctx, &allotv1.WaitAllocationRequest{Id: id, States: states})
		failure, _ := errors.AsType[*Error](err)
		switch {
		case err == nil && !resp.GetTimedOut():
			return resp.GetAllocation(), nil
		case err == nil:
			last = resp.GetAllocation()
		case ctx.Err() != nil:
			return last, fmt.Errorf("stopped waiting for allocation %s: %w", id, ctx.Err())
		case failure != nil && failure.Temporary():
			sleep(ctx, firstPause)
		default:
			return last, err
		}
	}
}
