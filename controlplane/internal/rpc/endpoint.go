package rpc

import (
	"net/http"
	"regexp"
	"time"

	"connectrpc.com/connect"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

var wellFormedOrgID = regexp.MustCompile(`^org_[0-9A-Za-z_-]{1,60}$`)

// InOrg guards an endpoint that is no RPC, and confines it to the org that its pattern's
// {org_id} names. If handle fails it must have written nothing: its error is sent as Connect's are.
func (p *Pipeline) InOrg(permission, pattern string, handle func(http.ResponseWriter, *http.Request) error) (string, http.Handler) {
	serve := func(w http.ResponseWriter, r *http.Request) error {
		org := r.PathValue("org_id")
		if !wellFormedOrgID.MatchString(org) {
			return fault.Invalid("org_id", "must be an ID that starts with org_, not a slug; `allot org list` shows them")
		}
		if err := p.Admit(r.Context(), r.Header, permission, org); err != nil {
			return err
		}
		return handle(w, r.WithContext(store.WithOrg(r.Context(), org)))
	}
	refusals := connect.NewErrorWriter()
	return pattern, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		began := time.Now()
		CallOf(r.Context()).Procedure = pattern
		if err := p.answer(r.Context(), began, serve(w, r)); err != nil {
			// A failed write means that the caller has gone.
			_ = refusals.Write(w, r, err)
		}
	})
}
