// Package rpc is the way of a request: authenticate, rate limit, validate,
// authorize, and only then the handler. It learns what each step needs from the
// guard option on the RPC, and reaches the domains through the interfaces of [Pipeline].
package rpc

import (
	"context"
	"time"
)

// System is the actor of work that no caller asked for.
const System = "system"

// A Call is what is known of the request, or the job, that is being served.
type Call struct {
	// ID is the X-Request-Id, and the correlation ID of all that the call leads to.
	ID string
	// Procedure is such as /allot.v1.OrgService/GetOrg. It is empty in a job.
	Procedure string
	Caller    Caller
	Address   string
	UserAgent string
	Limits    Limits
	Grant     Grant
	// IdempotencyKey and RequestHash are set on a mutation that has a key.
	IdempotencyKey string
	RequestHash    []byte
}

// A Caller is who a token stands for.
type Caller struct {
	ID    string
	Name  string
	Roles []Binding
	// OrgID and PlanID say whose policy keys govern the caller's own limits.
	// They are empty for a caller with a platform role.
	OrgID, PlanID string
	// ImpersonatorID is the admin who is acting as this caller, if one is.
	ImpersonatorID string
}

// A Binding is a role that a caller holds in one org, or on the platform.
type Binding struct {
	// OrgID is empty on the platform.
	OrgID string
	Role  string
	// Suspended says that the org is.
	Suspended bool
}

// Limits are the policy keys that the plumbing needs, as they stand for the caller.
type Limits struct {
	DefaultPageSize, MaxPageSize int32
	IdempotencyRetention         time.Duration
}

// A Grant is how far a caller's permission for this call reaches.
type Grant struct {
	// OrgID is the org that the call is confined to. Empty, the call sees all.
	OrgID string
	// ByPlatformRole says that no role in the org itself allows the call.
	ByPlatformRole bool
	// The objects that it covers: all, the caller's own, those shared with the org.
	Any, Own, Shared bool
}

type callKey struct{}

// WithCall attaches call to ctx.
func WithCall(ctx context.Context, call *Call) context.Context {
	return context.WithValue(ctx, callKey{}, call)
}

// WithSystemCall marks ctx as Allot's own work, under a correlation ID.
func WithSystemCall(ctx context.Context, correlationID string) context.Context {
	return WithCall(ctx, &Call{ID: correlationID, Caller: Caller{ID: System}})
}

// CallOf returns the call that ctx serves. With none, the actor is [System].
func CallOf(ctx context.Context) *Call {
	if call, ok := ctx.Value(callKey{}).(*Call); ok {
		return call
	}
	return &Call{Caller: Caller{ID: System}}
}
