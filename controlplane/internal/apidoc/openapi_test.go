package main

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
)

// published reads a document as it is committed.
func published(t *testing.T, name string) (document object) {
	t.Helper()
	text, err := os.ReadFile("../../../docs/reference/" + name)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, &document))
	return document
}

func at(o object, path ...string) object {
	for _, name := range path {
		o = o[name].(object)
	}
	return o
}

// closed forbids the fields that a document leaves out, which it allows only for later versions' sake.
func closed(document object) object {
	var walk func(any)
	walk = func(value any) {
		o, _ := value.(object)
		if o["type"] == "object" && o["properties"] != nil {
			o["additionalProperties"] = false
		}
		for _, inner := range o {
			walk(inner)
		}
	}
	walk(document)
	return document
}

func loadOpenAPI(t *testing.T, document object) (*openapi3.T, error) {
	text, err := json.Marshal(document)
	require.NoError(t, err)
	spec, err := openapi3.NewLoader().LoadFromData(text)
	if err != nil {
		return nil, err
	}
	return spec, spec.Validate(t.Context())
}

func TestTheOpenAPIDocumentIsValidAndHasEveryRPC(t *testing.T) {
	t.Parallel()
	spec, err := loadOpenAPI(t, published(t, "openapi.json"))
	require.NoError(t, err)
	methods, err := rpc.Methods(rpc.Services()...)
	require.NoError(t, err)
	require.Equal(t, len(methods), spec.Paths.Len(), "run make generate")
	for _, m := range methods {
		op := spec.Paths.Value(m.Procedure()).Post
		assert.NotEmpty(t, op.Description, m.Procedure())
		assert.Equal(t, m.IsPublic(), op.Security != nil, m.Procedure())
		assert.Equal(t, m.Reads(), op.Parameters.GetByInAndName("header", "Idempotency-Key") == nil, m.Procedure())
	}
}

func TestASpoiltOpenAPIDocumentIsRefused(t *testing.T) {
	t.Parallel()
	for want, spoil := range map[string]func(object){
		"version":      func(d object) { delete(at(d, "info"), "version") },
		"allot.v1.Org": func(d object) { delete(at(d, "components", "schemas"), "allot.v1.Org") },
		"dictionary":   func(d object) { at(d, "components", "schemas", "Error")["type"] = "dictionary" },
	} {
		document := published(t, "openapi.json")
		spoil(document)
		_, err := loadOpenAPI(t, document)
		assert.ErrorContains(t, err, want)
	}
}

func TestRealCallsFitTheOpenAPIDocument(t *testing.T) {
	t.Parallel()
	spec, err := loadOpenAPI(t, closed(published(t, "openapi.json")))
	require.NoError(t, err)
	srv := allottest.Start(t)
	org := srv.NewOrg("physics", 100_000).Id
	srv.NewSku("gpu", 100, 1)

	// call requires that the answer fits, as it came and not once it is spoilt, and says whether the request does.
	call := func(procedure, body string, status int) (misfit error) {
		path := "/allot.v1." + procedure
		req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, srv.URL+path, strings.NewReader(body))
		require.NoError(t, err)
		req.Header = http.Header{"Content-Type": {"application/json"}, "Authorization": {"Bearer " + srv.Token}}
		asked := &openapi3filter.RequestValidationInput{
			Request: req, Route: &routers.Route{Spec: spec, PathItem: spec.Paths.Value(path), Operation: spec.Paths.Value(path).Post},
			Options: &openapi3filter.Options{AuthenticationFunc: openapi3filter.NoopAuthenticationFunc},
		}
		misfit = openapi3filter.ValidateRequest(t.Context(), asked)
		resp, err := http.DefaultClient.Do(req)
		require.NoError(t, err)
		defer resp.Body.Close()
		answer, err := io.ReadAll(resp.Body)
		require.NoError(t, err)
		require.Equal(t, status, resp.StatusCode, "%s: %s", procedure, answer)
		fits := func(answer []byte) error {
			got := &openapi3filter.ResponseValidationInput{RequestValidationInput: asked, Status: status, Header: resp.Header}
			return openapi3filter.ValidateResponse(t.Context(), got.SetBodyBytes(answer))
		}
		assert.NoError(t, fits(answer), procedure)
		assert.Error(t, fits(bytes.Replace(answer, []byte(`{"`), []byte(`{"x`), 1)), procedure)
		return misfit
	}

	for _, c := range [][2]string{
		{"AllocationService/CreateAllocation", `{"orgId": "` + org + `", "name": "train", "sku": "gpu", "maxPricePerHourMinor": "500"}`},
		{"PlanService/CreatePlan", `{"code": "gold", "modules": ["chat"], "quotas": {"events": {"limit": "5"}}}`},
		{"WebhookService/CreateWebhook", `{"orgId": "", "name": "chat", "url": "https://localhost", "enabled": false}`},
		{"OrgService/GetOrg", `{"id": "` + org + `"}`},
		{"BillingService/GetBalance", `{"orgId": "` + org + `"}`},
		{"BillingService/ListLedgerEntries", `{"orgId": "` + org + `"}`},
		{"AllocationService/ListAllocations", `{"pageSize": 5}`},
		{"AuditService/ListAuditEntries", `{}`},
		{"NodeService/ListNodes", `{}`},
		{"PolicyService/ListPolicyKeyDefinitions", `{}`},
		{"WebhookService/ListEventTypes", `{}`},
	} {
		assert.NoError(t, call(c[0], c[1], http.StatusOK), c[0])
	}
	assert.NoError(t, call("OrgService/GetOrg", `{"id": "org_none"}`, http.StatusNotFound))
	for _, c := range [][2]string{
		{"OrgService/GetOrg", `{"id": "physics"}`},
		{"OrgService/ListOrgs", `{"pageSize": -1}`},
		{"WebhookService/CreateWebhook", `{"name": "chat"}`},
		{"WebhookService/CreateWebhook", `{"name": "` + strings.Repeat("x", 101) + `", "url": "https://localhost"}`},
	} {
		assert.Error(t, call(c[0], c[1], http.StatusBadRequest), "the document states the bound that %s breaks", c[1])
	}
}
