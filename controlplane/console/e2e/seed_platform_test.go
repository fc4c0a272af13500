package e2e

import (
	"fmt"
	"os"
	"strings"

	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/internal/fakellm"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (s *stage) seedPlatform() {
	s.seedPlans()
	s.seedKeys()
	s.seedFleet()
	s.seedModels()
}

func (s *stage) seedPlans() {
	call(s, s.Operator.Meters.CreateMeter, &allotv1.CreateMeterRequest{
		Code: "pages", DisplayName: "Pages converted", Unit: "pages", PriceMinor: 30, PerUnits: new(int64(1000)), Currency: "USD",
	})
	quotas := func(tokens, events int64) map[string]*allotv1.Quota {
		return map[string]*allotv1.Quota{"ai_tokens": {Limit: tokens}, "events": {Limit: events}, "pages": {Limit: 50_000, Soft: true}}
	}
	for _, plan := range []*allotv1.CreatePlanRequest{
		{Code: "starter", DisplayName: "Starter", MaxUsers: new(int32(10)), MaxProjects: new(int32(5)), Quotas: quotas(1_000_000, 10_000)},
		{Code: "student", DisplayName: "Student", MaxUsers: new(int32(3)), RetentionDays: new(int32(30)), Quotas: quotas(200_000, 1000)},
		{Code: "academic", DisplayName: "Academic", Modules: []string{"assistant"}, Quotas: quotas(5_000_000, 50_000)},
		{
			Code: "team", DisplayName: "Team", PriceMinor: new(int64(99_00)), Currency: "USD", MaxUsers: new(int32(25)), MaxProjects: new(int32(20)),
			Modules: []string{"assistant", "reports"}, RetentionDays: new(int32(180)), Quotas: quotas(10_000_000, 100_000),
		},
		{
			Code: "enterprise", DisplayName: "Enterprise", PriceMinor: new(int64(899_00)), Currency: "USD",
			Modules: []string{"assistant", "reports", "sso"}, RetentionDays: new(int32(730)), Quotas: quotas(200_000_000, 5_000_000),
		},
	} {
		s.name("plan/"+plan.Code, call(s, s.Operator.Plans.CreatePlan, plan).GetPlan().GetId())
	}
}

func (s *stage) seedKeys() {
	for key, value := range map[string]string{
		"auth.signup":      "open",
		"org.default_plan": "starter",
		// Every spec calls from one address, and many as one person.
		"rate_limit.anonymous_requests_per_minute":      "100000",
		"rate_limit.api_requests_per_minute":            "100000",
		"rate_limit.user_requests_per_minute":           "100000",
		"rate_limit.financial_requests_per_minute":      "10000",
		"rate_limit.terminal_token_requests_per_minute": "1000",
		"rate_limit.admin_overview_requests_per_minute": "10000",
		// A probe or a sample would undo what seedWhatNoCallMakes does.
		"node.probe_interval_seconds":     "86400",
		"metrics.sample_interval_seconds": "3600",
	} {
		s.SetKey(key, value)
	}
	s.setKey("billing.window_seconds", "2", "plan/starter", "New tenants see their first charge at once")
	s.setKey("allocation.max_gpus_per_org", "8", "plan/student", "Coursework needs one node at most")
	call(s, s.Operator.Policy.CreatePolicyKey, &allotv1.CreatePolicyKeyRequest{
		Key: "allocation.home_retention_hours", Value: "168", EffectiveAt: timestamppb.New(s.Now().Add(history + 14*day)), Reason: "Announced for next term",
	})
	for _, rule := range []*allotv1.CreateRuleRequest{
		{Name: "hourly_spend"},
		{Name: "student_ttl", Scope: "plan", ScopeId: s.id("plan/student")},
		{Name: "project_required", Scope: "plan", ScopeId: s.id("plan/team"), Mode: "warn"},
	} {
		rego, err := os.ReadFile("../../../examples/policies/" + rule.Name + ".rego")
		require.NoError(s.t, err)
		rule.Name, rule.Rego = strings.ReplaceAll(rule.Name, "_", "-"), string(rego)
		s.name("rule/"+rule.Name, call(s, s.Operator.Rules.CreateRule, rule).GetRule().GetId())
	}
}

// setKey sets a policy key for something that was seeded, such as "org/physics".
func (s *stage) setKey(key, value, subject, reason string) {
	scope, _, _ := strings.Cut(subject, "/")
	call(s, s.Operator.Policy.CreatePolicyKey, &allotv1.CreatePolicyKeyRequest{Key: key, Value: value, Scope: scope, ScopeId: s.id(subject), Reason: reason})
}

func (s *stage) seedFleet() {
	for _, sku := range []struct {
		code, model string
		gpus        int32
		priceMinor  int64
		east, west  int
	}{
		{"h100-8x", "NVIDIA H100 SXM 80GB", 8, 23_92, 4, 3},
		{"a100-4x", "NVIDIA A100 80GB", 4, 5_96, 3, 3},
		{"l40s-1x", "NVIDIA L40S 48GB", 1, 1_09, 10, 6},
		{"mi300x-8x", "AMD MI300X 192GB", 8, 19_60, 1, 0},
	} {
		created := call(s, s.Operator.Skus.CreateSku, &allotv1.CreateSkuRequest{Code: sku.code, GpuModel: sku.model, GpuCount: sku.gpus, PricePerHourMinor: &sku.priceMinor})
		s.name("sku/"+sku.code, created.GetSku().GetId())
		family, _, _ := strings.Cut(sku.code, "-")
		for i := range sku.east + sku.west {
			node := &allotv1.CreateNodeRequest{Name: fmt.Sprintf("%s-%02d", family, i+1), Sku: sku.code, Region: "us-east", Backend: "demo"}
			if i >= sku.east {
				node.Region = "eu-west"
			}
			node.Cordoned = node.Name == "h100-07" || node.Name == offlineNode
			s.name("node/"+node.Name, call(s, s.Operator.Nodes.CreateNode, node).GetNode().GetId())
		}
	}
}

func (s *stage) seedModels() {
	for _, m := range []struct {
		vendor fakellm.Vendor
		*allotv1.CreateAiModelRequest
	}{
		{fakellm.VLLM, &allotv1.CreateAiModelRequest{Name: "llama-70b", UpstreamModel: "meta-llama/Llama-3.3-70B-Instruct", InputPriceMinor: 20, OutputPriceMinor: 60}},
		{fakellm.OpenAI, &allotv1.CreateAiModelRequest{
			Name: "gpt-4o", UpstreamModel: "gpt-4o-2024-11-20", ApiKeyWo: "sk-stand-in", Fallback: "llama-70b", InputPriceMinor: 2_50, OutputPriceMinor: 10_00,
		}},
		{fakellm.Anthropic, &allotv1.CreateAiModelRequest{
			Name: "claude-sonnet", UpstreamModel: "claude-sonnet-4-5", ApiKeyWo: "sk-stand-in", Module: "assistant", InputPriceMinor: 3_00, OutputPriceMinor: 15_00,
		}},
	} {
		upstream := fakellm.Start(s.t, m.vendor)
		upstream.Respond(func(c fakellm.Call) fakellm.Reply {
			return fakellm.Reply{Input: 30 * c.MaxTokens, Output: c.MaxTokens / 2, Cached: 4 * c.MaxTokens}
		})
		m.Api, m.BaseUrl, m.Currency = upstream.API(), upstream.BaseURL(), "USD"
		s.name("model/"+m.Name, call(s, s.Operator.AiModels.CreateAiModel, m.CreateAiModelRequest).GetAiModel().GetId())
	}
}
