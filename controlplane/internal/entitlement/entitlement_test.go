package entitlement_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// must takes a call's two results, and panics with its error.
func must[T any](resp T, err error) T {
	if err != nil {
		panic(err)
	}
	return resp
}

func TestEntitlementsAreThePlansAndThenTheOrgsOwn(t *testing.T) {
	t.Parallel()
	srv, fake := allottest.StartWithStripe(t, allottest.WithStoppedClock())
	ctx, op, service := t.Context(), srv.Operator, srv.As("", "service")
	plan := must(op.Plans.CreatePlan(ctx, &allotv1.CreatePlanRequest{
		Code: "lab", MaxUsers: new(int32(5)), MaxProjects: new(int32(2)), Modules: []string{"ai", "storage"}, RetentionDays: new(int32(30)),
		Quotas: map[string]*allotv1.Quota{"events": {Limit: 100}, "ai_tokens": {Limit: 7, Soft: true}},
	})).Plan
	must(op.Plans.CreatePlan(ctx, &allotv1.CreatePlanRequest{Code: "pro", PriceMinor: new(int64(1000)), Modules: []string{"ai", "sso"}}))
	org := must(op.Orgs.CreateOrg(ctx, &allotv1.CreateOrgRequest{Slug: "physics", Plan: "lab", Metadata: map[string]string{"db": "shard-3"}})).Org.Id
	read := func() *allotv1.Entitlements {
		return must(service.Entitlements.GetEntitlements(ctx, &allotv1.GetEntitlementsRequest{OrgId: org})).Entitlements
	}
	assert.JSONEq(t, `{
		"orgId": "`+org+`", "orgSlug": "physics", "status": "ORG_STATUS_ACTIVE", "planCode": "lab", "billingStatus": "none", "enforcement": "ENFORCEMENT_NONE",
		"maxUsers": 5, "maxProjects": 2, "modules": ["ai", "storage"], "apiAccess": true, "rateLimitPerMinute": "6000", "retentionDays": 30,
		"quotas": {"events": {"limit": "100", "hardPercent": 120}, "ai_tokens": {"limit": "7", "soft": true}}, "metadata": {"db": "shard-3"}
	}`, protojson.Format(read()))

	// Each change shows in the very next read.
	off := must(op.Entitlements.CreateModuleOverride(ctx, &allotv1.CreateModuleOverrideRequest{OrgId: org, Module: "ai", Enabled: new(false)})).ModuleOverride
	must(op.Entitlements.CreateModuleOverride(ctx, &allotv1.CreateModuleOverrideRequest{OrgId: org, Module: "beta"}))
	assert.Equal(t, []string{"beta", "storage"}, read().Modules)
	flag := must(op.Entitlements.CreateFeatureFlag(ctx, &allotv1.CreateFeatureFlagRequest{OrgId: org, Key: "new-ui"})).FeatureFlag
	assert.Equal(t, map[string]bool{"new-ui": true}, read().FeatureFlags)
	must(op.Entitlements.UpdateFeatureFlag(ctx, &allotv1.UpdateFeatureFlagRequest{Id: flag.Id, Enabled: new(false)}))
	assert.Equal(t, map[string]bool{"new-ui": false}, read().FeatureFlags)
	quota := srv.SetQuota(org, "events", &allotv1.Quota{Limit: 9})
	assert.EqualValues(t, 9, read().Quotas["events"].Limit)
	must(op.Entitlements.DeleteQuotaOverride(ctx, &allotv1.DeleteQuotaOverrideRequest{Id: quota.Id}))
	assert.EqualValues(t, 100, read().Quotas["events"].Limit)
	must(op.Plans.UpdatePlan(ctx, &allotv1.UpdatePlanRequest{Id: plan.Id, Modules: []string{"storage", "gpu"}}))
	assert.Equal(t, []string{"beta", "gpu", "storage"}, read().Modules)
	must(op.Orgs.UpdateOrg(ctx, &allotv1.UpdateOrgRequest{Id: org, Clear: []string{"metadata"}}))
	assert.Empty(t, read().Metadata)

	must(op.Policy.CreatePolicyKey(ctx, &allotv1.CreatePolicyKeyRequest{
		Key: "rate_limit.api_requests_per_minute", Value: "50", Scope: "org", ScopeId: org, EffectiveAt: timestamppb.New(srv.Now().Add(time.Hour)),
	}))
	assert.EqualValues(t, 6000, read().RateLimitPerMinute)
	srv.Skip(time.Hour)
	assert.EqualValues(t, 50, read().RateLimitPerMinute)

	srv.Subscribe(fake, org, "pro")
	assert.Equal(t, []any{"pro", "active", []string{"beta", "sso"}}, []any{read().PlanCode, read().BillingStatus, read().Modules})
	must(op.Entitlements.DeleteModuleOverride(ctx, &allotv1.DeleteModuleOverrideRequest{Id: off.Id}))
	must(op.Entitlements.CreateModuleOverride(ctx, &allotv1.CreateModuleOverrideRequest{OrgId: org, Module: "sso"}))

	var news []string
	for _, e := range must(op.Events.ListEvents(ctx, &allotv1.ListEventsRequest{OrgId: org, Type: "org.modules_changed"})).Events {
		news = append(news, fmt.Sprint(e.Data.AsMap()["added"], e.Data.AsMap()["removed"]))
	}
	assert.Equal(t, []string{"[ai] []", "[sso] [gpu storage]", "[gpu] []", "[beta] []", "[] [ai]"}, news, "newest first, and only where the org's modules changed")

	must(op.Orgs.DeleteOrg(ctx, &allotv1.DeleteOrgRequest{Id: org}))
	assert.Equal(t, allotv1.OrgStatus_ORG_STATUS_ARCHIVED, read().Status)
}

func TestAChangeReachesEveryReplica(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	org, other := srv.NewOrg("physics", 0).Id, srv.Replica()
	status := func() allotv1.OrgStatus {
		return must(other.Operator.Entitlements.GetEntitlements(t.Context(), &allotv1.GetEntitlementsRequest{OrgId: org})).Entitlements.Status
	}
	require.Equal(t, allotv1.OrgStatus_ORG_STATUS_ACTIVE, status())
	must(srv.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: org, Reason: "test"}))
	assert.Eventually(t, func() bool { return status() == allotv1.OrgStatus_ORG_STATUS_SUSPENDED }, 10*time.Second, 5*time.Millisecond)
}

func TestAnOrgsPeopleNeverSeeItsMetadata(t *testing.T) {
	t.Parallel()
	srv, ctx := allottest.Start(t), t.Context()
	org := srv.NewOrg("physics", 0).Id
	const marker = "postgres://shard-3"
	updated := must(srv.Operator.Orgs.UpdateOrg(ctx, &allotv1.UpdateOrgRequest{Id: org, Metadata: map[string]string{"db": marker}}))
	require.Equal(t, marker, updated.Org.Metadata["db"])
	owner := srv.As(org, "owner")
	assert.NotContains(t, fmt.Sprint(
		must(owner.Entitlements.GetEntitlements(ctx, &allotv1.GetEntitlementsRequest{OrgId: org})).Entitlements.Metadata,
		must(owner.Orgs.GetOrg(ctx, &allotv1.GetOrgRequest{Id: org})).Org.Metadata,
		must(owner.Orgs.ListOrgs(ctx, &allotv1.ListOrgsRequest{})).Orgs[0].Metadata,
		must(owner.Orgs.UpdateOrgProfile(ctx, &allotv1.UpdateOrgProfileRequest{Id: org, DisplayName: new("Physics")})).Org.Metadata,
		protojson.Format(must(owner.Events.ListEvents(ctx, &allotv1.ListEventsRequest{}))),
		protojson.Format(must(owner.Audit.ListAuditEntries(ctx, &allotv1.ListAuditEntriesRequest{}))),
	), marker)
	assert.Equal(t, marker, must(srv.Operator.Entitlements.GetEntitlements(ctx, &allotv1.GetEntitlementsRequest{OrgId: org})).Entitlements.Metadata["db"])
}

func TestAnOverrideNeedsAFreeNameAndARealMeter(t *testing.T) {
	t.Parallel()
	srv, ctx := allottest.Start(t), t.Context()
	req := &allotv1.CreateQuotaOverrideRequest{OrgId: srv.NewOrg("physics", 0).Id, Meter: "events", Quota: &allotv1.Quota{Limit: 1}}
	first := must(srv.Operator.Entitlements.CreateQuotaOverride(ctx, req)).QuotaOverride
	_, err := srv.Operator.Entitlements.CreateQuotaOverride(ctx, req)
	assert.Equal(t, first.Id, allottest.Refused(t, err, client.ReasonNameTaken).Metadata["id"])
	req.Meter = "evnts"
	_, err = srv.Operator.Entitlements.CreateQuotaOverride(ctx, req)
	allottest.Refused(t, err, "UNKNOWN_METER")
}
