package rpc

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"time"

	"connectrpc.com/connect"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// SmallRequests is the option of a Connect handler that is served through [Pipeline.Open].
var SmallRequests = connect.WithReadMaxBytes(64 << 10)

// Open guards an endpoint that is no RPC of the API and takes no token: it has
// only the anonymous rate limit. Without its database, it still answers.
func (p *Pipeline) Open(pattern string, next http.Handler) (string, http.Handler) {
	return p.guardHTTP(pattern, func(w http.ResponseWriter, r *http.Request) error {
		_, err := p.Limiter.Admit(r.Context(), CallOf(r.Context()))
		if refusal, ok := errors.AsType[*fault.Error](err); ok {
			return refusal
		}
		next.ServeHTTP(w, r)
		return nil
	})
}

// Require guards an endpoint that is no RPC, and reads what a platform permission covers.
func (p *Pipeline) Require(permission, pattern string, next http.Handler) (string, http.Handler) {
	method := Method{Guard: &allotv1.Guard{Permission: permission, Audit: allotv1.AuditClass_AUDIT_CLASS_READ}}
	return p.guardHTTP(pattern, func(w http.ResponseWriter, r *http.Request) error {
		ctx, call := r.Context(), CallOf(r.Context())
		if err := p.enter(ctx, call, method, r.Header); err != nil {
			return err
		}
		if err := p.authorize(ctx, call, method, ""); err != nil {
			return err
		}
		next.ServeHTTP(w, r)
		return nil
	})
}

// InOrg guards an endpoint that is no RPC, and confines it to the org that its pattern's
// {org_id} names. If handle fails it must have written nothing: its error is sent as Connect's are.
func (p *Pipeline) InOrg(permission, pattern string, handle func(http.ResponseWriter, *http.Request) error) (string, http.Handler) {
	return p.guardHTTP(pattern, func(w http.ResponseWriter, r *http.Request) error {
		ctx, began, org := r.Context(), time.Now(), r.PathValue("org_id")
		if err := CheckOrgID("org_id", org); err != nil {
			return err
		}
		if err := p.Admit(ctx, r.Header, permission, org); err != nil {
			return err
		}
		if err := handle(w, r.WithContext(store.WithOrg(ctx, org))); err != nil {
			return err
		}
		return p.answer(ctx, began, nil)
	})
}

var wellFormedOrgID = regexp.MustCompile(`^org_[0-9A-Za-z_-]{1,60}$`)

// CheckOrgID refuses a malformed ID in a path or a header, which protovalidate doesn't see.
func CheckOrgID(field, id string) error {
	if !wellFormedOrgID.MatchString(id) {
		return fault.Invalid(field, "must be an ID that starts with org_, not a slug; `allot org list` shows them")
	}
	return nil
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

// guardHTTP logs, counts and sends the error of serve, which must then have written nothing.
func (p *Pipeline) guardHTTP(pattern string, serve func(http.ResponseWriter, *http.Request) error) (string, http.Handler) {
	refusals := connect.NewErrorWriter()
	return pattern, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		began := time.Now()
		CallOf(r.Context()).Procedure = pattern
		if err := serve(w, r); err != nil {
			// A failed write means that the caller has gone.
			_ = refusals.Write(w, r, p.answer(r.Context(), began, err))
		}
	})
}
