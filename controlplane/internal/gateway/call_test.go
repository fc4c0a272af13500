package gateway_test

import (
	"cmp"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/fakellm"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestACallIsRecordedAndCharged(t *testing.T) {
	r := start(t)
	claude := r.model(fakellm.Anthropic, &newModel{Name: "claude", InputPriceMinor: 10, OutputPriceMinor: 50, CachedPriceMinor: new(int64(1)), CacheWritePriceMinor: new(int64(12))})
	claude.Respond(always(fakellm.Reply{Input: 30, Cached: 8, CacheWritten: 2, Output: 4}))
	project, err := r.Operator.Projects.CreateProject(t.Context(), &allotv1.CreateProjectRequest{OrgId: r.org.Id, Name: "thesis"})
	require.NoError(t, err)

	a := r.served(hello("claude", `"max_tokens":10`), "Allot-Feature", "summary", "Allot-Project", project.Project.Id)
	assert.Equal(t, "claude", a.header.Get("Allot-Model"))
	calls := r.records(1)
	c := calls[0]
	assert.Equal(t, []any{r.org.Id, a.header.Get("X-Request-Id"), c.CallerId, project.Project.Id, "summary", "claude", "anthropic", "claude-2026", completed, int32(200)},
		[]any{c.OrgId, c.RequestId, c.UserId, c.ProjectId, c.Feature, c.Model, c.Vendor, c.UpstreamModel, c.Outcome, c.UpstreamStatus})
	assert.Equal(t, []int64{30, 4, 8, 2, (20*10 + 8*1 + 2*12 + 4*50) * 1e6}, []int64{c.InputTokens, c.OutputTokens, c.CachedTokens, c.CacheWrittenTokens, c.CostMicroMinor})
	assert.False(t, c.OwnKey || c.FallbackUsed || c.Estimated || c.Degraded || c.Stream)
	r.assertBooks(calls)

	entries, _ := r.Operator.Billing.ListLedgerEntries(t.Context(), &allotv1.ListLedgerEntriesRequest{OrgId: r.org.Id})
	assert.Contains(t, entries.String(), c.RequestId)
	assert.Contains(t, entries.String(), project.Project.Id)
	sent := claude.Calls()[0].Header
	assert.Equal(t, "platform-key", sent.Get("X-Api-Key"))
	assert.Empty(t, sent.Get("Authorization")+sent.Get("Allot-Feature"))
}

func TestNeitherPromptNorReplyIsStored(t *testing.T) {
	r := start(t, allottest.WithStoppedClock())
	r.SetKey("policy.sample_one_in", "1")
	r.gpt.Respond(always(fakellm.Reply{Chunks: []string{"marker"}}))
	r.served(`{"model":"gpt","messages":[{"role":"user","content":"marker"}]}`)
	r.records(1)
	var found []string
	require.NoError(t, r.Superuser().QueryRow(t.Context(), `SELECT coalesce(array_agg(tablename), '{}') FROM pg_tables
		WHERE schemaname = 'public' AND query_to_xml('TABLE ' || quote_ident(tablename), true, true, '')::text ~ 'marker|gpt-2026'`).Scan(&found))
	assert.Contains(t, found, "ai_calls", "the search finds what is there")
	require.NoError(t, r.Superuser().QueryRow(t.Context(), `SELECT coalesce(array_agg(tablename), '{}') FROM pg_tables
		WHERE schemaname = 'public' AND query_to_xml('TABLE ' || quote_ident(tablename), true, true, '')::text ~ 'marker'`).Scan(&found))
	assert.Empty(t, found)
}

func TestPricesBelowAMinorUnitAddUp(t *testing.T) {
	r := start(t)
	upstream := fakellm.Start(t, fakellm.VLLM)
	_, err := r.Operator.AiModels.CreateAiModel(t.Context(), &newModel{Name: "llama", Api: "openai", UpstreamModel: "llama", BaseUrl: upstream.BaseURL(), InputPriceMinor: 25_000})
	require.NoError(t, err)
	for range 7 {
		r.served(hello("llama"))
	}
	r.assertBooks(r.records(7))
	assert.EqualValues(t, funds-2, r.Balance(r.org.Id).AmountMinor, "7 calls at 0.3")
	assert.NotContains(t, upstream.Calls()[0].Header, "Authorization")
}

func TestAnOrgsOwnKeyPaysForItself(t *testing.T) {
	r := start(t, allottest.WithLoopbackEgress())
	r.model(fakellm.OpenAI, &newModel{Name: "elsewhere", InputPriceMinor: 1})
	own := fakellm.Start(t, fakellm.VLLM)
	for _, c := range []*allotv1.CreateAiCredentialRequest{{Model: "gpt", ApiKeyWo: "own-key"}, {Model: "elsewhere", BaseUrl: own.BaseURL()}} {
		c.OrgId = r.org.Id
		_, err := r.Operator.AiModels.CreateAiCredential(t.Context(), c)
		require.NoError(t, err)
		r.served(hello(c.Model))
	}
	assert.Equal(t, "Bearer own-key", r.gpt.Calls()[0].Header.Get("Authorization"))
	assert.NotContains(t, own.Calls()[0].Header, "Authorization", "the platform's key stays away from a tenant's URL")
	calls := r.records(2)
	for _, c := range calls {
		assert.True(t, c.OwnKey)
		assert.Zero(t, c.CostMicroMinor)
	}
	r.assertBooks(calls)

	strict := r.at(r.Replica(allottest.WithConfig(func(cfg *controlplane.Config) { cfg.EgressAllow = nil })))
	assert.Contains(t, strict.refused(http.StatusBadGateway, "UPSTREAM_ERROR", hello("elsewhere")).body, "--egress-allow")
	assert.Len(t, own.Calls(), 1)
}

func TestBadInputIsRefusedAndNothingIsCharged(t *testing.T) {
	r := start(t)
	r.SetKey("gateway.max_body_bytes", "2000")
	r.SetKey("gateway.max_output_tokens", "500")
	for _, c := range []struct {
		status        int
		reason, body  string
		message       string
		header, value string
	}{
		{404, "UNKNOWN_MODEL", hello("gpt-9"), "GET /ai/v1/models", "", ""},
		{400, "INVALID_ARGUMENT", `{"model":"gpt",`, "JSON", "", ""},
		{413, "REQUEST_TOO_LARGE", hello("gpt") + strings.Repeat(" ", 2000), "2000 bytes", "", ""},
		{400, "INVALID_ARGUMENT", hello("gpt", `"max_tokens":501`), "above 500", "", ""},
		{400, "INVALID_ARGUMENT", hello("gpt"), "Allot-Feature", "Allot-Feature", "=cmd|' /C calc'!A0"},
		{400, "INVALID_ARGUMENT", hello("gpt"), "no project of this org", "Allot-Project", "proj_01"},
		{400, "INVALID_ARGUMENT", hello("gpt"), "not a slug", "Allot-Org", "physics"},
		{400, "INVALID_ARGUMENT", hello("gpt"), "uncompressed", "Content-Encoding", "gzip"},
		{404, "NOT_FOUND", hello("gpt"), "not found", "Allot-Org", r.NewOrg("other", 1).Id},
		{403, "PERMISSION_DENIED", hello("gpt"), "Allot-User", "Allot-User", "someone"},
		{401, "UNAUTHENTICATED", hello("gpt"), "API key", "Authorization", "Bearer sk-other"},
		{403, "PERMISSION_DENIED", hello("gpt"), "model.call", "Authorization", "Bearer " + r.NewToken(r.org.Id, "member")},
	} {
		headers := []string{cmp.Or(c.header, "Accept"), c.value}
		a := r.refused(c.status, c.reason, c.body, headers...)
		assert.Contains(t, a.get("error.message"), c.message)
		assert.Equal(t, c.reason, a.get("error.code"))

		a = r.post(messages, c.body, headers...)
		assert.Equal(t, []any{c.status, "error"}, []any{a.status, a.get("type")}, "in Anthropic's dialect")
	}
	assert.Contains(t, r.post("/ai/v1/embeddings", "{}").get("error.message"), "POST /ai/v1/messages")
	assert.Empty(t, r.gpt.Calls())
	r.assertBooks(r.records(0))
}

func TestAServiceCallsForAnOrgAndItsUser(t *testing.T) {
	r := start(t)
	service := r.as(r.NewToken("", "service"))
	assert.Contains(t, service.refused(http.StatusBadRequest, "INVALID_ARGUMENT", hello("gpt")).body, "Allot-Org")
	service.served(hello("gpt"), "Allot-Org", r.org.Id, "Allot-User", "u-17")
	a := r.post(messages, hello("gpt"), "Authorization", "", "X-Api-Key", service.token, "OpenAI-Organization", r.org.Id)
	assert.Equal(t, http.StatusOK, a.status, a.body)
	assert.Equal(t, "u-17", r.records(2)[0].UserId)

	_, err := r.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: r.org.Id, Reason: "unpaid"})
	require.NoError(t, err)
	service.refused(http.StatusForbidden, "ORG_SUSPENDED", hello("gpt"), "Allot-Org", r.org.Id)
	r.refused(http.StatusForbidden, "ORG_SUSPENDED", hello("gpt"))
}

func TestAModuleOpensAModel(t *testing.T) {
	r := start(t)
	r.model(fakellm.VLLM, &newModel{Name: "meta/llama", Module: "research"})
	r.refused(http.StatusForbidden, "MODULE_DISABLED", hello("meta/llama"))
	assert.JSONEq(t, `["gpt"]`, r.post("/ai/v1/models", "").get("data.#.id"))
	assert.Equal(t, http.StatusForbidden, r.post("/ai/v1/models/meta/llama", "").status)

	_, err := r.Operator.Entitlements.CreateModuleOverride(t.Context(), &allotv1.CreateModuleOverrideRequest{OrgId: r.org.Id, Module: "research", Enabled: new(true)})
	require.NoError(t, err)
	r.served(hello("meta/llama"))
	assert.JSONEq(t, `["gpt","meta/llama"]`, r.post("/ai/v1/models", "").get("data.#.id"))
	assert.Equal(t, "meta/llama", r.post("/ai/v1/models/meta/llama", "").get("id"))
}

func (r *rig) addRule() {
	r.t.Helper()
	_, err := r.Operator.Rules.CreateRule(r.t.Context(), &allotv1.CreateRuleRequest{Name: "features", Rego: `package allot.rules.features
deny contains "no essays" if input.request.feature == "essay"
warn contains "name a feature" if { input.action == "model.call"; input.request.feature == "" }`})
	require.NoError(r.t, err)
}

func TestRulesJudgeEachCall(t *testing.T) {
	r := start(t)
	r.served(hello("gpt"), "Allot-Feature", "essay")
	r.addRule()
	assert.Contains(t, r.refused(http.StatusForbidden, "POLICY_DENIED", hello("gpt"), "Allot-Feature", "essay").body, "no essays")
	assert.Contains(t, r.served(hello("gpt")).header.Get("Allot-Warning"), "name a feature")
	assert.Len(t, r.gpt.Calls(), 2)
	denied, err := r.Operator.Decisions.ListDecisions(t.Context(), &allotv1.ListDecisionsRequest{OrgId: r.org.Id})
	require.NoError(t, err)
	assert.Contains(t, denied.String(), "no essays")
}
