package rpc

import (
	"context"
	"fmt"
	"net/http"

	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Rehearse takes a request from validation to its handler as if caller had sent
// it, within another call's rehearsal. It counts against no limit, and a refusal
// leaves no record. It returns the warnings that the request would get.
func (p *Pipeline) Rehearse(ctx context.Context, caller Caller, req proto.Message, handle func(context.Context) error) ([]*allotv1.Denial, error) {
	for _, method := range p.methods {
		if method.Descriptor.Input() != req.ProtoReflect().Descriptor() {
			continue
		}
		outer := CallOf(ctx)
		call := &Call{
			ID: outer.ID, Procedure: method.Procedure(), Permission: method.Guard.GetPermission(), Request: req,
			Caller: caller, Limits: outer.Limits, response: http.Header{},
		}
		ctx = WithCall(ctx, call)
		err := Validate(req)
		if err == nil {
			call.Grant, err = p.Authorizer.Authorize(ctx, caller, method, method.Target(req))
		}
		if err == nil {
			err = handle(confine(ctx, call.Grant, method))
		}
		return call.warnings, err
	}
	return nil, fmt.Errorf("no RPC takes a %s", proto.MessageName(req))
}
