package cli

import (
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/internal/ttl"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// extendAllocation takes the request's ttl as a time to add.
func extendAllocation(s *session, req *allotv1.UpdateAllocationRequest) (proto.Message, error) {
	more, err := ttl.Parse(req.GetTtl())
	if err != nil {
		return nil, fmt.Errorf("%q %w", req.GetTtl(), err)
	}
	got, err := s.Allocations.GetAllocation(s.ctx, &allotv1.GetAllocationRequest{Id: req.GetId()})
	if err != nil {
		return nil, err
	}
	a := got.GetAllocation()
	if a.GetTtl() == "" {
		return nil, fmt.Errorf("allocation %s has no ttl, and never expires. Give it one with: allot allocation update %[1]s --ttl DURATION", a.GetId())
	}
	present, err := ttl.Parse(a.GetTtl())
	if err != nil {
		return nil, fmt.Errorf("the allocation's ttl %w", err)
	}
	req.Ttl, req.Expected = new(ttl.Format(present+more)), a
	resp, err := s.Allocations.UpdateAllocation(s.ctx, req)
	if err != nil {
		return nil, err
	}
	return resp, nil
}
