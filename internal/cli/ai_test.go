package cli

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func registerModel(t *testing.T, srv *allottest.Server, req *allotv1.CreateAiModelRequest) *allotv1.AiModel {
	t.Helper()
	req.Api, req.UpstreamModel = "openai", "upstream"
	resp, err := srv.Operator.AiModels.CreateAiModel(t.Context(), req)
	require.NoError(t, err)
	return resp.GetAiModel()
}

func serverOf(t *testing.T, handler http.Handler) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func TestATenantSeesItsModelsWithoutTheirURLs(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	tenant, url := holderOf(t, srv, srv.NewToken(srv.NewOrg("physics", 0).GetId(), "member")), serverOf(t, http.NotFoundHandler())
	open := registerModel(t, srv, &allotv1.CreateAiModelRequest{Name: "meta/llama", BaseUrl: url, InputPriceMinor: 250, OutputPriceMinor: 1000})
	registerModel(t, srv, &allotv1.CreateAiModelRequest{Name: "big", Module: "premium", Fallback: "meta/llama"})

	operator.shows("ai model list", `meta/llama +openai +\$2.50 +\$10.00 +1000000 +- +-`, `big .* premium +meta/llama`)
	operator.shows("ai model show "+open.GetId(), `Base URL: +`+url, `Platform's key: +none`, `Own keys: +not taken`)
	assert.Equal(t, 1, operator.rows("ai model list --org physics"))
	assert.Equal(t, 1, tenant.rows("ai model list"))
	assert.Equal(t, open.GetId(), reply[allotv1.GetAiModelResponse](tenant, "ai model show meta/llama").GetAiModel().GetId())
	assert.NotContains(t, tenant.ok("ai model show meta/llama"), url)
	assert.Contains(t, tenant.fails("ai model show big"), `there is no model "big"; see allot ai model list`)
}

func TestACredentialsKeyComesFromStandardInputOrAFile(t *testing.T) {
	t.Parallel()
	const key = "sk-MARKER7f3a9c"
	srv, _ := start(t, allottest.WithLoopbackEgress())
	owner, url := holderOf(t, srv, srv.NewToken(srv.NewOrg("physics", 0).GetId(), "owner")), serverOf(t, http.NotFoundHandler())
	registerModel(t, srv, &allotv1.CreateAiModelRequest{Name: "gpt"})

	assert.Contains(t, owner.fails("ai credential set gpt"), "standard input has no key")
	assert.Contains(t, owner.fails("ai credential set gpt --no-key"), "api_key_wo is missing")
	assert.Contains(t, owner.fails("ai credential set gpt --no-key --key-file -"), "not both")
	owner.stdin = key + "\n" + key
	refusal := owner.fails("ai credential set gpt")
	assert.Contains(t, refusal, "must be one line")

	owner.stdin = "\ufeff" + key + "\r\n"
	created := owner.ok("ai credential set gpt")
	assert.Regexp(t, `Key: +set 20`, created)
	owner.stdin = ""
	owner.shows("ai credential set gpt --no-key --base-url "+url, `Key: +none`)
	owner.shows("ai credential set gpt --key-file "+writeFile(t, key), `Key: +set 20`, `Base URL: +`+url)
	assert.Equal(t, 1, owner.rows("ai credential list --model gpt"))
	assert.NotContains(t, refusal+created+owner.ok("ai credential list --json"), key)

	owner.ok("ai credential delete gpt")
	assert.Contains(t, owner.fails("ai credential delete gpt"), `there is no credential for the model "gpt"`)
}

func TestAnOrgsAILimitsAreSetOneByOneAndReset(t *testing.T) {
	t.Parallel()
	srv, operator := start(t, midJanuary)
	operator.ok("plan create lab")
	org := reply[allotv1.CreateOrgResponse](operator, "org create physics --plan lab").GetOrg()
	tenant := holderOf(t, srv, srv.NewToken(org.GetId(), "owner"))
	assert.Contains(t, operator.fails("ai quota set physics"), "nothing to set")
	assert.Contains(t, operator.fails("ai quota set physics --hard-percent 110"), "give --limit too")

	plan := reply[allotv1.GetPlanResponse](operator, "plan get lab").GetPlan()
	_, err := srv.Operator.Plans.UpdatePlan(t.Context(), &allotv1.UpdatePlanRequest{
		Id: plan.GetId(), Quotas: map[string]*allotv1.Quota{aiTokens: {Limit: 1000, HardPercent: new(int32(100))}},
	})
	require.NoError(t, err)
	tenant.ok("usage record ai_tokens 600")
	ofPlan := tenant.ok("ai quota")
	assert.Regexp(t, `(?s)Used: +600\nLimit: +1000\n.*Refuses: +past 100%.*usage.warning_percent +80 +default.*gateway.timeout_seconds +10 +default`, ofPlan)

	assert.Contains(t, operator.fails("ai quota set physics --limit 5 --max-output-tokens 0"), "--max-output-tokens: give a number from 1 to")
	assert.Contains(t, tenant.fails("ai quota set --limit 5"), "PERMISSION_DENIED")
	assert.Equal(t, ofPlan, operator.ok("ai quota physics"), "a refusal changes nothing")

	operator.shows("ai quota set physics --limit 2000", `Hard limit: +2000`)
	operator.shows("ai quota set physics --hard-percent 150 --warning-percent 25 --max-output-tokens 512",
		`Hard limit: +3000`, `State: +soft_limit`, `usage.warning_percent +25 +org`, `gateway.max_output_tokens +512 +org`)
	var shown struct {
		Quota struct{ HardPercent int }
		Keys  []struct{ Key, Value string }
	}
	require.NoError(t, json.Unmarshal([]byte(operator.ok("ai quota set physics --max-output-tokens 256 --json")), &shown))
	assert.Equal(t, 150, shown.Quota.HardPercent)
	assert.Contains(t, shown.Keys, struct{ Key, Value string }{"gateway.max_output_tokens", "256"})

	assert.Equal(t, ofPlan, operator.ok("ai quota reset physics"))
	assert.Equal(t, ofPlan, operator.ok("ai quota reset physics"))
}
