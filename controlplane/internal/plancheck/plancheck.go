// Package plancheck judges a whole Terraform plan. It makes each of the plan's
// calls, through the real handlers, in a rehearsal that is then undone. So it
// has no model of its own that could differ from what an apply meets.
package plancheck

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

// timeLimit bounds how long a rehearsal holds its connection and its rows.
const timeLimit = 30 * time.Second

// maxAtOnce keeps a replica's rehearsals, which any caller can start, from taking the connections that real calls need.
const maxAtOnce = 2

// A handler is that of one RPC, whatever its types.
type handler struct {
	request func() proto.Message
	handle  func(context.Context, proto.Message) (proto.Message, error)
}

// via wraps a handler.
func via[Req, Resp proto.Message](handle func(context.Context, Req) (Resp, error)) handler {
	return handler{
		request: func() proto.Message { return (*new(Req)).ProtoReflect().New().Interface() },
		handle:  func(ctx context.Context, req proto.Message) (proto.Message, error) { return handle(ctx, req.(Req)) },
	}
}

// A Kind is a type of resource, whose arguments are named as its requests' fields.
type Kind struct {
	name                   string
	create, update, remove handler
}

// Of makes a Kind of three handlers.
func Of[C, CR, U, UR, D, DR proto.Message](
	name string, create func(context.Context, C) (CR, error), update func(context.Context, U) (UR, error), remove func(context.Context, D) (DR, error),
) Kind {
	return Kind{name, via(create), via(update), via(remove)}
}

// Service is the PlanCheckService.
type Service struct {
	DB       *store.DB
	Pipeline *rpc.Pipeline
	// Kinds are in the order in which they are created: each before those that can name it.
	Kinds    []Kind
	Orgs     allotv1connect.OrgServiceHandler
	Billing  allotv1connect.BillingServiceHandler
	Currency string

	setUp sync.Once
	// stages holds a token for each rehearsal that is running.
	stages chan struct{}
}

// A check is one rehearsal.
type check struct {
	*Service
	caller  rpc.Caller
	changes []*planned
	// byAddress has each change once.
	byAddress map[string]*planned
	// unchecked are the changes that have been left out so far.
	unchecked []*planned
	// spend is what the plan adds to each org's hourly cost.
	spend map[string]int64
}

// A planned change is a request's, with what has become of it.
type planned struct {
	*allotv1.PlannedChange
	// rank is the place of its kind, or -1 if the server has none such.
	rank   int
	result *allotv1.CheckedChange
	// id is that of the resource, once the rehearsal has created it.
	id string
}

// CheckPlan rehearses a plan's changes together.
func (s *Service) CheckPlan(ctx context.Context, req *allotv1.CheckPlanRequest) (*allotv1.CheckPlanResponse, error) {
	c, err := s.prepare(rpc.CallOf(ctx), req)
	if err != nil {
		return nil, err
	}
	s.setUp.Do(func() { s.stages = make(chan struct{}, maxAtOnce) })
	select {
	case s.stages <- struct{}{}:
		defer func() { <-s.stages }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	limited, cancel := context.WithTimeout(ctx, timeLimit)
	defer cancel()
	resp := &allotv1.CheckPlanResponse{Verdict: allowed, Currency: s.Currency}
	err = s.DB.Rehearse(limited, func(ctx context.Context) (err error) {
		if err := c.run(ctx); err != nil {
			return err
		}
		resp.Orgs, err = c.orgs(ctx)
		return err
	})
	if err != nil && errors.Is(limited.Err(), context.DeadlineExceeded) && ctx.Err() == nil {
		return nil, fault.New(fault.RequestTooLarge, "The plan could not be checked within %s. Split it, as with -target.", timeLimit)
	}
	for _, p := range c.changes {
		resp.Changes, resp.Verdict = append(resp.Changes, p.result), max(resp.Verdict, p.result.Verdict)
		resp.ChangePerHourMinor += p.result.GetChangePerHourMinor()
	}
	resp.ChangePerMonthMinor = resp.ChangePerHourMinor * hoursInMonth
	return resp, err
}

func (s *Service) prepare(call *rpc.Call, req *allotv1.CheckPlanRequest) (*check, error) {
	c := &check{Service: s, caller: call.Caller, byAddress: map[string]*planned{}, spend: map[string]int64{}}
	if call.Grant.ByPlatformRole {
		// A pull request is checked with a token that only reads, and applied with an admin's.
		c.caller.Roles = append(slices.Clip(c.caller.Roles), rpc.Binding{Role: access.Admin})
	}
	for _, change := range req.Changes {
		if c.byAddress[change.Address] != nil {
			return nil, fault.Invalid("changes", "has the address %q twice; give each resource once", change.Address)
		}
		p := &planned{
			PlannedChange: change,
			rank:          slices.IndexFunc(s.Kinds, func(k Kind) bool { return k.name == change.Type }),
			result:        &allotv1.CheckedChange{Address: change.Address, Action: change.Action, Verdict: allowed, ChangePerHourMinor: new(int64)},
		}
		c.changes, c.byAddress[change.Address] = append(c.changes, p), p
	}
	return c, nil
}

// call rehearses one request.
func (c *check) call(ctx context.Context, call handler, req proto.Message) (resp proto.Message, warnings []*allotv1.Denial, err error) {
	warnings, err = c.Pipeline.Rehearse(ctx, c.caller, req, func(ctx context.Context) (err error) {
		resp, err = call.handle(ctx, req)
		return err
	})
	return resp, warnings, err
}
