// Package rpc is the way of a request: authenticate, rate limit, shed load, validate,
// authorize, and only then the handler. It learns what each step needs from the
// guard option on the RPC, and reaches the domains through the interfaces of [Pipeline].
package rpc

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The actors that are no caller.
const (
	// System does the work that no one asked for.
	System = "system"
	// Anonymous makes the calls that take no token.
	Anonymous = "anonymous"
)

// A Call is what is known of the request, or the job, that is being served.
type Call struct {
	// ID is the X-Request-Id, and the correlation ID of all that the call leads to.
	ID string
	// Procedure is such as /allot.v1.OrgService/GetOrg. It is empty in a job.
	Procedure string
	// Permission is what the RPC needs, and Request its message once that is valid.
	Permission string
	Request    proto.Message
	// CountsUsage says that what the call writes is its own record, in place of an audit entry.
	CountsUsage bool
	Caller      Caller
	Address     string
	UserAgent   string
	// Site is the scheme and host by which the caller says they came. Trust it for their own use alone.
	Site   string
	Limits Limits
	Grant  Grant
	// Idempotency is set on a mutation that has a key.
	Idempotency *Idempotency

	seat      *seat
	token     string
	cookie    string
	crossSite bool
	recognize func(context.Context) error
	response  http.Header
	warnings  []*allotv1.Denial
}

// Warn has the response carry warnings, each once, in the header Allot-Warning.
func (c *Call) Warn(warnings ...*allotv1.Denial) {
	for _, w := range warnings {
		if !slices.ContainsFunc(c.warnings, func(known *allotv1.Denial) bool { return known.Message == w.Message }) {
			c.warnings = append(c.warnings, w)
		}
	}
}

// SendWarnings sets that header. It keeps to a few, as proxies limit headers.
func (c *Call) SendWarnings() {
	const most = 5
	for _, w := range c.warnings[:min(len(c.warnings), most)] {
		c.response.Add("Allot-Warning", strings.ReplaceAll(url.PathEscape(w.Message), "%20", " "))
	}
}

// Idempotency tells one mutation from another.
type Idempotency struct {
	// CallerID is the caller as the call began, whoever it then turns out to be.
	CallerID    string
	Key         string
	RequestHash []byte
}

// ProvedToBe makes a user the actor of an anonymous call that has shown their password or code.
func (c *Call) ProvedToBe(userID string) { c.Caller.ID = userID }

// A Caller is who a token stands for.
type Caller struct {
	ID    string
	Name  string
	Roles []Binding
	// OrgID and PlanID are set for a caller whose only role is in one org. That
	// org's policy keys then govern the caller's own limits.
	OrgID, PlanID string
	// Person says that the caller is a user, and not a service account.
	Person bool
	// SessionID is set for a person who is signed in, and MFA if they showed a second factor.
	SessionID string
	MFA       bool
	// CookieFor is how much longer a cookie session lasts.
	CookieFor time.Duration
	// ImpersonatorID is the admin who is acting as this caller, if one is.
	ImpersonatorID string
	// Restraints narrow all that the caller may do.
	Restraints []Restraint
}

// OnPlatform reports whether the caller has a role on the platform.
func (c Caller) OnPlatform() bool {
	return slices.ContainsFunc(c.Roles, func(b Binding) bool { return b.OrgID == "" })
}

// A Binding is a role that a caller holds in one org, or on the platform.
type Binding struct {
	// OrgID is empty on the platform.
	OrgID            string
	OrgSlug, OrgName string
	Role             string
	// Permissions are those of a role of the org's own.
	Permissions []string
	// Restraints narrow this role alone.
	Restraints []Restraint
}

// A Restraint is a circumstance that takes permissions away. policies/access says which.
type Restraint string

// The restraints.
const (
	Suspended    Restraint = "suspended"
	ReadOnly     Restraint = "read_only"
	NoAPIAccess  Restraint = "no_api_access"
	Unverified   Restraint = "unverified"
	Delegated    Restraint = "delegated"
	Impersonated Restraint = "impersonated"
)

// Limits are the policy keys that the plumbing needs, as they stand for the caller.
type Limits struct {
	DefaultPageSize, MaxPageSize int32
	IdempotencyRetention         time.Duration
	// What may be under way at once, at one replica.
	CallsPerReplica, StreamsPerReplica, StreamsPerCaller int64
}

// A Grant is how far a caller's permission for this call reaches.
type Grant struct {
	// OrgID is the org that the call is confined to. Empty, the call sees all.
	OrgID string
	// ByPlatformRole says that no role in the org itself allows the call.
	ByPlatformRole bool
	// OverSelf says that no role does: the call is about the caller, in whatever
	// orgs they are, and its handler keeps to that.
	OverSelf bool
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
