package rpc

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"time"

	"connectrpc.com/connect"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// SmallRequests is the option of a Connect handler that is served through [Pipeline.Open].
var SmallRequests = connect.WithReadMaxBytes(64 << 10)

// Open guards an endpoint that is no RPC of the API and takes no token: it has
// only the anonymous rate limit. Without its database, it still answers.
func (p *Pipeline) Open(pattern string, next http.Handler) (string, http.Handler) {
	return pattern, p.guardHTTP(pattern, next, func(call *Call, r *http.Request) error {
		_, err := p.Limiter.Admit(r.Context(), call)
		if refusal, ok := errors.AsType[*fault.Error](err); ok {
			return refusal
		}
		return nil
	})
}

// Require guards an endpoint that is no RPC, and reads what a platform permission covers.
func (p *Pipeline) Require(permission, pattern string, next http.Handler) (string, http.Handler) {
	method := Method{Guard: &allotv1.Guard{Permission: permission, Audit: allotv1.AuditClass_AUDIT_CLASS_READ}}
	return pattern, p.guardHTTP(pattern, next, func(call *Call, r *http.Request) error {
		if err := p.enter(r.Context(), call, method, r.Header); err != nil {
			return err
		}
		return p.authorize(r.Context(), call, method, "")
	})
}

// Admit guards a request to an endpoint that answers in words of its own, and whose
// work is its own record. With no orgID it is about the caller's one org, or else the platform.
func (p *Pipeline) Admit(ctx context.Context, header http.Header, permission, orgID string) error {
	call := CallOf(ctx)
	method := Method{Guard: &allotv1.Guard{Permission: permission, Audit: allotv1.AuditClass_AUDIT_CLASS_USAGE}}
	call.Permission, call.CountsUsage = permission, true
	if err := p.enter(ctx, call, method, header); err != nil {
		return err
	}
	if orgID = cmp.Or(orgID, call.Caller.OrgID); orgID == "" && len(call.Caller.Roles) > 1 && !call.Caller.OnPlatform() {
		return ErrNoOrg
	}
	return p.authorize(ctx, call, method, orgID)
}

// ErrNoOrg refuses a request that is no RPC, and doesn't say which org it is for.
var ErrNoOrg = fault.Invalid("Allot-Org", "is missing, and the key is not that of one org; send the org's ID in that header")

// Alias answers GET at a path as an RPC answers an empty request in JSON, under that RPC's own guard.
func Alias(path, procedure string, service http.Handler) (string, http.Handler) {
	return "GET " + path, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r = r.Clone(r.Context())
		r.Method, r.URL = http.MethodGet, &url.URL{Path: procedure, RawQuery: "encoding=json&message=%7B%7D"}
		service.ServeHTTP(w, r)
	})
}

func (p *Pipeline) guardHTTP(pattern string, next http.Handler, admit func(*Call, *http.Request) error) http.Handler {
	refusals := connect.NewErrorWriter()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		call, began := CallOf(r.Context()), time.Now()
		call.Procedure = pattern
		if err := admit(call, r); err != nil {
			// A failed write means that the caller has gone.
			_ = refusals.Write(w, r, p.answer(r.Context(), began, err))
			return
		}
		next.ServeHTTP(w, r)
	})
}
