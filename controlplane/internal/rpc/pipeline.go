package rpc

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strings"
	"time"

	"connectrpc.com/connect"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	maxRequestBytes        = 2 << 20
	maxIdempotencyKeyBytes = 255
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
	// Admit counts any call, and returns the caller's other limits.
	Admit(ctx context.Context, caller Caller) (Limits, error)
	// AdmitFinancial counts a call about an org's money. The org is empty for all.
	AdmitFinancial(ctx context.Context, caller Caller, orgID string) error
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

// A Pipeline guards every RPC.
type Pipeline struct {
	// Resolvers are asked in order.
	Resolvers  []Resolver
	Limiter    Limiter
	Authorizer Authorizer
	Witness    Witness
	Log        *slog.Logger

	methods   map[string]Method
	validator validator
}

// HandlerOption puts a handler behind the pipeline. The handler must be served
// under [Identify]. It fails if an RPC is not fully guarded.
func (p *Pipeline) HandlerOption() (connect.HandlerOption, error) {
	methods, err := Methods(Services()...)
	if err != nil {
		return nil, err
	}
	p.methods = map[string]Method{}
	for _, m := range methods {
		if !p.Authorizer.Knows(m.Guard.GetPermission()) {
			return nil, fmt.Errorf("%s needs the permission %s, which no role has", m.Procedure(), m.Guard.GetPermission())
		}
		p.methods[m.Procedure()] = m
	}
	if p.validator, err = newValidator(); err != nil {
		return nil, err
	}
	return connect.WithHandlerOptions(
		connect.WithRequestGate(p.gate),
		connect.WithInterceptors(connect.UnaryInterceptorFunc(p.intercept)),
		withCodecs(),
		connect.WithReadMaxBytes(maxRequestBytes),
		connect.WithCompressMinBytes(compressFromBytes),
	), nil
}

// gate runs before the body is read, so a stranger can't make the server decode one.
func (p *Pipeline) gate(ctx context.Context, spec connect.Spec, _ connect.Peer, header http.Header) (context.Context, error) {
	call := CallOf(ctx)
	call.Procedure = spec.Procedure
	err := p.enter(ctx, call, header)
	if err != nil {
		err = p.answer(ctx, time.Now(), err)
	}
	return ctx, err
}

func (p *Pipeline) enter(ctx context.Context, call *Call, header http.Header) (err error) {
	if call.Caller, err = p.authenticate(ctx, header); err != nil {
		return err
	}
	if call.Limits, err = p.Limiter.Admit(ctx, call.Caller); err != nil {
		return err
	}
	return checkLength(header)
}

func (p *Pipeline) authenticate(ctx context.Context, header http.Header) (Caller, error) {
	scheme, token, _ := strings.Cut(header.Get("Authorization"), " ")
	if token = strings.TrimSpace(token); token == "" || !strings.EqualFold(scheme, "Bearer") {
		return Caller{}, fault.New(fault.Unauthenticated, `The call has no token. Send an API key in the header "Authorization: Bearer KEY".`)
	}
	for _, resolver := range p.Resolvers {
		if caller, err := resolver.Resolve(ctx, token); !errors.Is(err, ErrForeignToken) {
			return caller, err
		}
	}
	return Caller{}, fault.New(fault.Unauthenticated, "The token is not one of Allot's. Send an API key, which starts with allot_live_.")
}

func (p *Pipeline) intercept(handler connect.UnaryFunc) connect.UnaryFunc {
	return func(ctx context.Context, req connect.AnyRequest) (resp connect.AnyResponse, err error) {
		began := time.Now()
		defer func() {
			if panicked := recover(); panicked != nil {
				err = fmt.Errorf("panic: %v\n%s", panicked, debug.Stack())
			}
			err = p.answer(ctx, began, err)
		}()
		scoped, err := p.admit(ctx, req)
		if err != nil {
			return nil, err
		}
		return handler(scoped, req)
	}
}

// admit takes a decoded request up to its handler, and returns a context that
// confines the handler's transactions to what was granted.
func (p *Pipeline) admit(ctx context.Context, req connect.AnyRequest) (context.Context, error) {
	call, method := CallOf(ctx), p.methods[req.Spec().Procedure]
	msg := req.Any().(proto.Message)
	if err := p.validator.check(msg); err != nil {
		return nil, err
	}
	if err := p.authorize(ctx, call, method, method.Target(msg)); err != nil {
		return nil, err
	}
	// This limit is for each org, which is known only now.
	if method.Guard.GetRate() == allotv1.RateClass_RATE_CLASS_FINANCIAL {
		if err := p.Limiter.AdmitFinancial(ctx, call.Caller, call.Grant.OrgID); err != nil {
			return nil, err
		}
	}
	if key := req.Header().Get("Idempotency-Key"); key != "" && !method.Reads() {
		if err := call.setIdempotency(key, msg); err != nil {
			return nil, err
		}
	}
	if call.Grant.OrgID == "" {
		return store.WithSystem(ctx, string(method.Descriptor.Name())), nil
	}
	return store.WithOrg(ctx, call.Grant.OrgID), nil
}

func (p *Pipeline) authorize(ctx context.Context, call *Call, method Method, targetID string) (err error) {
	call.Grant, err = p.Authorizer.Authorize(ctx, call.Caller, method, targetID)
	if _, refused := errors.AsType[*fault.Error](err); refused && method.Guard.GetAudit() == allotv1.AuditClass_AUDIT_CLASS_PRIVILEGED {
		// Hanging up must not spare a caller the entry.
		if failure := p.Witness.RecordDenial(context.WithoutCancel(ctx), targetID, err); failure != nil {
			return failure
		}
	}
	return err
}

func (c *Call) setIdempotency(key string, req proto.Message) error {
	if len(key) > maxIdempotencyKeyBytes || strings.ContainsFunc(key, func(r rune) bool { return r < ' ' || r > '~' }) {
		return fault.Invalid("Idempotency-Key", "must be at most %d printable ASCII characters; a UUID does well", maxIdempotencyKeyBytes)
	}
	wire, err := proto.MarshalOptions{Deterministic: true}.Marshal(req)
	hash := sha256.Sum256(wire)
	c.IdempotencyKey, c.RequestHash = key, hash[:]
	return err
}
