package rpc

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"connectrpc.com/connect"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	maxRequestBytes = 2 << 20
	// Smaller replies cost more to compress than to send.
	compressFromBytes = 4 << 10
)

// ErrForeignToken is how a [Resolver] passes a token on to the next.
var ErrForeignToken = errors.New("the token is of another kind")

// A Resolver knows one kind of bearer token.
type Resolver interface {
	Resolve(ctx context.Context, token string) (Caller, error)
}

// A Limiter counts calls, and refuses those past the caller's limits.
type Limiter interface {
	// Admit counts any call by its caller's class, and returns the caller's other limits.
	Admit(ctx context.Context, call *Call) (Limits, error)
	// AdmitClass counts an authorized call by its RPC's class.
	AdmitClass(ctx context.Context, call *Call, class allotv1.RateClass) error
}

// An Authorizer answers "may this caller do this to that?".
type Authorizer interface {
	// Knows reports whether any role has the permission.
	Knows(permission string) bool
	// Authorize returns the grant, or a refusal. With a refusal, Grant.OrgID is
	// the target's org if the caller may know of it.
	Authorize(ctx context.Context, caller Caller, method Method, targetID string) (Grant, error)
}

// A Witness records the privileged calls that were denied.
type Witness interface {
	RecordDenial(ctx context.Context, targetID string, refusal error) error
}

// A DecisionLog keeps the mutations that a caller's roles did not allow, so that they can be explained.
type DecisionLog interface {
	LogRefusal(ctx context.Context, refusal *fault.Error) error
}

// A Meter counts how calls end.
type Meter interface {
	// Observe takes the reason of a refusal, or "".
	Observe(procedure, reason string, took time.Duration)
	RateLimited(key string)
}

// A Pipeline guards every RPC.
type Pipeline struct {
	// Resolvers are asked in order.
	Resolvers  []Resolver
	Limiter    Limiter
	Authorizer Authorizer
	Witness    Witness
	Decisions  DecisionLog
	Meter      Meter
	Log        *slog.Logger

	methods map[string]Method
	seats   seats
}

// HandlerOption puts a handler behind the pipeline. The handler must be served
// under [Edge.Wrap]. It fails if an RPC is not fully guarded.
func (p *Pipeline) HandlerOption() (connect.HandlerOption, error) {
	methods, err := Methods(Services()...)
	if err != nil {
		return nil, err
	}
	p.methods = map[string]Method{}
	for _, m := range methods {
		if !m.IsPublic() && !p.Authorizer.Knows(m.Guard.GetPermission()) {
			return nil, fmt.Errorf("%s needs the permission %s, which no role has", m.Procedure(), m.Guard.GetPermission())
		}
		p.methods[m.Procedure()] = m
	}
	return connect.WithHandlerOptions(
		connect.WithRequestGate(p.gate),
		connect.WithInterceptors(interceptor{p}),
		withCodecs(),
		connect.WithReadMaxBytes(maxRequestBytes),
		connect.WithCompressMinBytes(compressFromBytes),
	), nil
}
