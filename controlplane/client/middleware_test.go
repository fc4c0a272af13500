package client_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// outcome is the status of an answer, and then its reason or its body.
func outcome(t *testing.T, w *httptest.ResponseRecorder) string {
	t.Helper()
	if w.Code == http.StatusOK {
		return "200 " + w.Body.String()
	}
	var body struct{ Code, Reason, Message string }
	require.NoError(t, json.Unmarshal(w.Body.Bytes(), &body))
	assert.NotEmpty(t, body.Message)
	assert.Equal(t, body.Reason, w.Header().Get("Allot-Reason"))
	return fmt.Sprint(w.Code, " ", body.Reason)
}

func TestMiddlewareEnforcesStatusReadOnlyAndModules(t *testing.T) {
	t.Parallel()
	r := newRig(t, client.ServiceConfig{})
	ask := func(method, orgID string, modules ...string) string {
		w := httptest.NewRecorder()
		r.Middleware(func(*http.Request) string { return orgID }, modules...)(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
			fmt.Fprint(w, client.EntitlementsFrom(req.Context()).OrgSlug)
		})).ServeHTTP(w, httptest.NewRequest(method, "/", nil))
		return outcome(t, w)
	}
	assert.Equal(t, "200 physics", ask("POST", r.org, "reports"))
	assert.Equal(t, "403 MODULE_DISABLED", ask("GET", r.org, "reports", "exports"))
	assert.Equal(t, "401 UNAUTHENTICATED", ask("GET", ""))
	assert.Equal(t, "404 NOT_FOUND", ask("GET", "org_none"))

	owing := r.srv.NewOrg("owing", 0).Id
	_, err := r.srv.Operator.Subscriptions.OverrideEnforcement(t.Context(), &allotv1.OverrideEnforcementRequest{
		OrgId: owing, Enforcement: allotv1.Enforcement_ENFORCEMENT_READ_ONLY, Reason: "test",
	})
	require.NoError(t, err)
	assert.Equal(t, "200 owing", ask("GET", owing))
	for _, method := range []string{"POST", "PUT", "PATCH", "DELETE"} {
		assert.Equal(t, "403 ORG_READ_ONLY", ask(method, owing))
	}

	gone := r.srv.NewOrg("gone", 0).Id
	_, err = r.srv.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: gone})
	require.NoError(t, err)
	assert.Equal(t, "403 ORG_SUSPENDED", ask("GET", gone))
	r.suspend()
	r.restart()
	r.await(suspended)
	assert.Equal(t, "403 ORG_SUSPENDED", ask("GET", r.org))

	r.set(cut)
	assert.Equal(t, "503 UNAVAILABLE", ask("GET", "org_unseen"))
	assert.Equal(t, "200 owing", ask("GET", owing))
}

func TestATenantIsToldOfItsQuotaButNotOfTheServicesTrouble(t *testing.T) {
	t.Parallel()
	r := newRig(t, client.ServiceConfig{})
	_, err := r.CheckQuota(t.Context(), r.org, "events", 101)
	w := httptest.NewRecorder()
	r.WriteError(w, err)
	assert.Equal(t, "429 QUOTA_EXCEEDED", outcome(t, w))
	assert.Equal(t, "true", w.Header().Get(client.QuotaExceededHeader))

	_, err = r.CheckQuota(t.Context(), r.org, "misspelt", 1)
	w = httptest.NewRecorder()
	r.WriteError(w, err)
	assert.Equal(t, "503 UNAVAILABLE", outcome(t, w))
	assert.NotContains(t, w.Body.String(), "misspelt")
	assert.Equal(t, 1, r.logged(client.ReasonUnknownMeter))
}

func TestEntitlementsFromOutsideTheMiddlewareFailEveryCheck(t *testing.T) {
	t.Parallel()
	e := client.EntitlementsFrom(t.Context())
	for _, err := range []error{e.CheckActive(), e.CheckWritable(), e.CheckModule("reports"), e.CheckUsers(1)} {
		assert.Error(t, err)
	}
}
