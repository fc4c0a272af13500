package e2e

import (
	"fmt"
	"strings"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// seedPhysics sets the org up, as its lead and an operator would.
func (s *stage) seedPhysics() {
	physics, lead := s.id("org/physics"), s.as("lead")
	s.setKey("allocation.max_concurrent_per_user", "6", "org/physics", "They run sweeps beside their training")
	s.setKey("terminal.idle_minutes", "120", "user/lead", "Watches long runs")
	s.setKey("webhook.attempts", "2", "org/physics", "Their receivers are not worth waiting for")
	call(s, s.Operator.Entitlements.CreateModuleOverride, &allotv1.CreateModuleOverrideRequest{OrgId: physics, Module: "sso", Enabled: new(true)})
	call(s, s.Operator.Entitlements.CreateFeatureFlag, &allotv1.CreateFeatureFlagRequest{OrgId: physics, Key: "new_scheduler", Enabled: new(true)})
	call(s, s.Operator.Entitlements.CreateFeatureFlag, &allotv1.CreateFeatureFlagRequest{OrgId: physics, Key: "beta_reports", Enabled: new(false)})
	s.SetQuota(physics, "ai_tokens", &allotv1.Quota{Limit: 4_000_000})

	for _, p := range [][2]string{{"dark-matter", "Surrogate models of halo formation"}, {"lattice-qcd", "Flow-based sampling of gauge fields"}, {"teaching", markup}} {
		created := call(s, lead.Projects.CreateProject, &allotv1.CreateProjectRequest{OrgId: physics, Name: p[0], Description: p[1]})
		s.name("project/"+p[0], created.GetProject().GetId())
	}

	ci := call(s, lead.Identity.CreateServiceAccount, &allotv1.CreateServiceAccountRequest{OrgId: physics, Name: "ci", Role: "developer"}).GetServiceAccount().GetId()
	s.name("serviceAccount/ci", ci)
	call(s, lead.Identity.CreateApiKey, &allotv1.CreateApiKeyRequest{ServiceAccountId: ci, Name: "pipeline"})
	call(s, lead.Identity.CreateApiKey, &allotv1.CreateApiKeyRequest{ServiceAccountId: ci, Name: "nightly", ExpiresAt: timestamppb.New(s.Now().Add(history + 60*day))})

	for _, hook := range []*allotv1.CreateWebhookRequest{
		{Name: "lab-chat", Url: s.bill.Backstage + "/hooks/up", EventTypes: []string{"allocation.active", "allocation.released", "payment.received"}},
		{Name: "accounting", Url: s.bill.Backstage + "/hooks/down", EventTypes: []string{"payment.received"}},
	} {
		hook.OrgId = physics
		s.name("webhook/"+hook.Name, call(s, lead.Webhooks.CreateWebhook, hook).GetWebhook().GetId())
	}

	for space, sizes := range map[allotv1.Space]map[string]int{
		allotv1.Space_SPACE_PERSONAL: {
			"train.py": 8_400, "config.yaml": 620, "results/loss.csv": 91_000, "checkpoints/step-4000.pt": 3_100_000,
			markup + ".txt": 12, strings.ReplaceAll(longName, " ", "_") + ".pdf": 240_000,
		},
		allotv1.Space_SPACE_SHARED: {"README.md": 1_900, "datasets/halos.parquet": 1_700_000},
	} {
		for path, size := range sizes {
			call(s, lead.Upload, client.Upload{Transfer: client.Transfer{OrgID: physics, Space: space, Path: path}, Body: strings.NewReader(strings.Repeat("x", size))})
		}
	}
}

// workADay calls models and records usage. Seven such days take the meter of events to 86% of its quota.
func (s *stage) workADay(daysAgo int) {
	physics, effort := s.id("org/physics"), []int64{9, 14, 12, 17, 6, 11, 17}[daysAgo]
	for i, use := range []struct{ persona, model, feature string }{
		{"lead", "claude-sonnet", "code-review"},
		{"developer", "gpt-4o", "summaries"},
		{"developer", "llama-70b", "search"},
		{"lead", "llama-70b", "summaries"},
	} {
		call(s, s.as(use.persona).Complete, client.Prompt{
			OrgID: physics, Model: use.model, Feature: use.feature, MaxTokens: effort * int64(90+40*i),
			Messages: []client.Message{{Text: "Sum up the last run."}},
		})
	}
	call(s, s.as("developer").Usage.RecordUsage, &allotv1.RecordUsageRequest{OrgId: physics, Events: []*allotv1.UsageEvent{
		{Id: fmt.Sprint("events-", daysAgo), Meter: "events", Quantity: 1000 * effort, Feature: "pipeline"},
		{Id: fmt.Sprint("pages-", daysAgo), Meter: "pages", Quantity: 170 * effort, Feature: "papers", ProjectId: s.id("project/dark-matter")},
	}})
}

func (s *stage) request(persona string, req *allotv1.CreateAllocationRequest) string {
	_, key := allottest.NewSSHKey(s.t)
	req.OrgId, req.SshPublicKeys = s.id("org/physics"), []string{key + " " + persona + "@laptop"}
	id := call(s, s.as(persona).Allocations.CreateAllocation, req).GetAllocation().GetId()
	s.name("allocation/"+req.Name, id)
	return id
}

func (s *stage) launch(persona string, req *allotv1.CreateAllocationRequest) {
	s.Await(s.request(persona, req), allotv1.AllocationState_ALLOCATION_STATE_ACTIVE)
}

func (s *stage) release(persona, name, reason string) {
	s.Release(s.as(persona), s.id("allocation/"+name), reason)
}

// fillTheQueue has four allocations want the one MI300X node. The first is released,
// the second fails since the price rose while it waited, the third runs and the fourth waits.
func (s *stage) fillTheQueue() {
	const sku = "mi300x-8x"
	s.launch("developer", &allotv1.CreateAllocationRequest{Name: "rocm-smoke-test", Sku: sku})
	capped := s.request("lead", &allotv1.CreateAllocationRequest{Name: "eval-large", Sku: sku, WaitForCapacity: true, MaxPricePerHourMinor: new(int64(20_00))})
	call(s, s.Operator.Skus.UpdateSku, &allotv1.UpdateSkuRequest{Id: s.id("sku/" + sku), PricePerHourMinor: new(int64(21_50))})
	s.release("developer", "rocm-smoke-test", "It works")
	s.Await(capped, allotv1.AllocationState_ALLOCATION_STATE_FAILED)

	s.launch("developer", &allotv1.CreateAllocationRequest{Name: "rocm-port", Sku: sku, Ttl: "96h", ProjectId: s.id("project/lattice-qcd")})
	s.request("lead", &allotv1.CreateAllocationRequest{Name: "fine-tune", Sku: sku, WaitForCapacity: true, ProjectId: s.id("project/dark-matter")})
}
