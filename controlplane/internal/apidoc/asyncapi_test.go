package main

import (
	"compress/gzip"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/internal/webhook"
	"github.com/allot-cloud/allot/internal/fakestripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// schemasIn returns a function that compiles the schema at a path of a document. It fetches nothing.
func schemasIn(t *testing.T, document any) func(pointer string) *jsonschema.Schema {
	const name = "file:///document.json"
	compiler := jsonschema.NewCompiler()
	compiler.DefaultDraft(jsonschema.Draft7)
	require.NoError(t, compiler.AddResource(name, document))
	return func(pointer string) *jsonschema.Schema {
		schema, err := compiler.Compile(name + "#" + pointer)
		require.NoError(t, err)
		return schema
	}
}

func TestTheAsyncAPIDocumentIsValidAndASpoiltOneIsNot(t *testing.T) {
	t.Parallel()
	file, err := os.Open("testdata/asyncapi-3.0.0.schema.json.gz")
	require.NoError(t, err)
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	require.NoError(t, err)
	official, err := jsonschema.UnmarshalJSON(unzipped)
	require.NoError(t, err)
	specification := schemasIn(t, official)("")

	document := published(t, "asyncapi.json")
	require.NoError(t, specification.Validate(document))
	assert.Len(t, at(document, "channels", "webhook", "messages"), len(webhook.Catalogue()), "run make generate")
	schemaAt := schemasIn(t, document)
	for _, listed := range webhook.Catalogue() {
		assert.Equal(t, "#/components/messages/"+listed.Type, at(document, "channels", "webhook", "messages", listed.Type)["$ref"])
		schemaAt("/components/messages/" + listed.Type + "/payload")
	}

	for want, spoil := range map[string]func(object){
		"version":      func(d object) { delete(at(d, "info"), "version") },
		"action":       func(d object) { at(d, "operations", "deliver")["action"] = "post" },
		"org.archived": func(d object) { at(d, "components", "messages", "org.archived", "payload")["type"] = "dictionary" },
	} {
		document := published(t, "asyncapi.json")
		spoil(document)
		assert.ErrorContains(t, specification.Validate(document), want)
	}
}

func TestDeliveredEventsFitTheAsyncAPIDocument(t *testing.T) {
	t.Parallel()
	srv, stripe := allottest.StartWithStripe(t, allottest.WithStoppedClock(),
		allottest.WithConfig(func(cfg *controlplane.Config) { cfg.EgressAllow = []string{"127.0.0.1"} }))
	var mu sync.Mutex
	var bodies, headers []object
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, req *http.Request) {
		body, header := object{}, object{}
		assert.NoError(t, json.NewDecoder(req.Body).Decode(&body))
		for name := range req.Header {
			if name := strings.ToLower(name); strings.HasPrefix(name, "webhook-") {
				header[name] = req.Header.Get(name)
			}
		}
		mu.Lock()
		defer mu.Unlock()
		bodies, headers = append(bodies, body), append(headers, header)
	}))
	defer receiver.Close()
	hook, err := srv.Operator.Webhooks.CreateWebhook(t.Context(), &allotv1.CreateWebhookRequest{Name: "all", Url: receiver.URL})
	require.NoError(t, err)
	doMuch(t, srv, stripe, hook.Webhook.Id)
	srv.Advance(0)

	mu.Lock()
	defer mu.Unlock()
	document := closed(published(t, "asyncapi.json"))
	schemaAt, families := schemasIn(t, document), map[string]bool{}
	for i, body := range bodies {
		eventType := body["type"].(string)
		payload := schemaAt("/components/messages/" + eventType + "/payload")
		assert.NoError(t, payload.Validate(body), eventType)
		assert.NoError(t, schemaAt("/components/messages/"+eventType+"/headers").Validate(headers[i]))
		if at(document, "components", "messages", eventType)["x-allot-platform-only"] == true {
			assert.Empty(t, body["org_id"], eventType)
		}
		body["data"] = object{}
		assert.Error(t, payload.Validate(body), eventType)
		family, _, _ := strings.Cut(eventType, ".")
		families[family] = true
	}
	for family := range strings.FieldsSeq(`allocation balance borrowing dispute feature_flag membership meter module_override
		org payment plan policy_key project quota quota_override refund subscription webhook`) {
		assert.True(t, families[family], "no event of %s.* came", family)
	}
}

// doMuch causes events of many types.
func doMuch(t *testing.T, srv *allottest.Server, stripe *fakestripe.Server, hookID string) {
	ctx, api := t.Context(), srv.Operator
	ok := func(_ any, err error) {
		t.Helper()
		require.NoError(t, err)
	}
	ok(api.Webhooks.RotateWebhookSecret(ctx, &allotv1.RotateWebhookSecretRequest{Id: hookID}))
	ok(api.Webhooks.PingWebhook(ctx, &allotv1.PingWebhookRequest{Id: hookID}))
	org := srv.NewOrg("physics", 100_000)
	ok(api.Orgs.UpdateOrg(ctx, &allotv1.UpdateOrgRequest{Id: org.Id, ContactEmail: new("lead@example.edu"), Allowance: &allotv1.Allowance{MonthlyMinor: 1000}}))
	ok(api.Borrowing.CreateBorrowRequest(ctx, &allotv1.CreateBorrowRequestRequest{OrgId: org.Id, Months: 1, Reason: "thesis"}))
	ok(api.Projects.CreateProject(ctx, &allotv1.CreateProjectRequest{OrgId: org.Id, Name: "thesis"}))
	srv.AddMember(org.Id, srv.NewUser("member@example.edu"), "member")
	srv.NewSku("gpu", 100, 1)
	srv.Release(api, srv.Allocate(api, &allotv1.CreateAllocationRequest{OrgId: org.Id, Name: "train", Sku: "gpu"}).Id, "done")
	ok(api.Payments.CreateRefund(ctx, &allotv1.CreateRefundRequest{PaymentId: srv.TopUp(stripe, org, 1000), Reason: "test"}))
	ok(stripe.OpenDispute(srv.TopUp(stripe, org, 1000), 0))
	ok(api.Plans.CreatePlan(ctx, &allotv1.CreatePlanRequest{Code: "gold", PriceMinor: new(int64(4900)), Modules: []string{"chat"}}))
	srv.Subscribe(stripe, org.Id, "gold")
	ok(api.Subscriptions.OverrideEnforcement(ctx, &allotv1.OverrideEnforcementRequest{OrgId: org.Id, Enforcement: allotv1.Enforcement_ENFORCEMENT_WARNING, Reason: "test"}))
	ok(api.Meters.CreateMeter(ctx, &allotv1.CreateMeterRequest{Code: "pages"}))
	ok(api.Entitlements.CreateModuleOverride(ctx, &allotv1.CreateModuleOverrideRequest{OrgId: org.Id, Module: "maps", Enabled: new(true)}))
	ok(api.Entitlements.CreateFeatureFlag(ctx, &allotv1.CreateFeatureFlagRequest{OrgId: org.Id, Key: "beta", Enabled: new(true)}))
	ok(api.Entitlements.CreateQuotaOverride(ctx, &allotv1.CreateQuotaOverrideRequest{OrgId: org.Id, Meter: "pages", Quota: &allotv1.Quota{Limit: 10}}))
	ok(api.Usage.RecordUsage(ctx, &allotv1.RecordUsageRequest{OrgId: org.Id, Events: []*allotv1.UsageEvent{{Id: "1", Meter: "pages", Quantity: 11}}}))
	ok(api.Orgs.DeleteOrg(ctx, &allotv1.DeleteOrgRequest{Id: srv.NewOrg("chemistry", 100).Id}))
}
