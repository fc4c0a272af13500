package provider_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestBuiltInMeterIsManagedByImportAndOutlastsADestroy(t *testing.T) {
	w := newWorld(t)
	tokens := func() *allotv1.Meter {
		resp, err := w.Operator.Meters.ListMeters(t.Context(), &allotv1.ListMetersRequest{Code: "ai_tokens"})
		require.NoError(t, err)
		require.Len(t, resp.Meters, 1)
		return resp.Meters[0]
	}
	before := tokens()
	priced := block("allot_meter.tokens", args{"code": `"ai_tokens"`, "price_minor": "300", "per_units": "1e6"})
	ws := w.workspace(priced)
	says(t, ws.fail("apply"), "terraform import allot_meter.NAME "+before.Id)

	says(t, ws.write(priced, importBlock("allot_meter.tokens", "ai_tokens")).run("apply"), "1 imported, 0 added, 1 changed")
	assert.Equal(t, true, ws.state("allot_meter.tokens")["built_in"])
	assert.EqualValues(t, 300, tokens().PriceMinor)

	says(t, ws.write().run("apply"), "1 destroyed")
	assert.EqualExportedValues(t, before, tokens())
}

func TestEntitlementsAndUsageShowWhatIsInForce(t *testing.T) {
	w := newWorld(t, allottest.WithClockAt(time.Date(2030, 1, 15, 0, 0, 0, 0, time.UTC)))
	resources := block("allot_plan.it", args{
		"code": `"gold"`, "max_users": "5", "modules": list("gpu", "storage"), "quotas": "{ events = { limit = 10 }, ai_tokens = { limit = 9, soft = true } }",
	}) +
		block("allot_org.it", args{"slug": `"physics"`, "plan": "allot_plan.it.code", "metadata": `{ database = "pg3" }`}) +
		block("allot_module_override.off", args{"org_id": itsOrg, "module": `"storage"`, "enabled": "false"}) +
		block("allot_module_override.on", args{"org_id": itsOrg, "module": `"reports"`}) +
		block("allot_feature_flag.it", args{"org_id": itsOrg, "key": `"beta"`}) +
		block("allot_quota_override.it", args{"org_id": itsOrg, "meter": `"events"`, "quota": "{ limit = 100, hard_percent = 110 }"})
	ws := w.workspace(resources)
	ws.run("apply")
	org := ws.id("allot_org.it")
	require.NoError(t, errOf(w.Operator.Usage.RecordUsage(t.Context(), &allotv1.RecordUsageRequest{
		OrgId: org, Events: []*allotv1.UsageEvent{{Id: "a", Meter: "events", Quantity: 85}},
	})))

	of := args{"org_id": quote(org)}
	tenant := w.workspace(data("allot_entitlements.it", of), data("allot_usage.now", of.with(args{"meter": `"events"`})),
		data("allot_usage.past", of.with(args{"meter": `"ai_tokens"`, "at": `"2029-12-31T23:00:00Z"`})))
	tenant.run("apply")
	assert.Subset(t, tenant.state("data.allot_entitlements.it"), map[string]any{
		"org_slug": "physics", "status": "active", "plan_code": "gold", "billing_status": "none", "enforcement": "none",
		"max_users": 5.0, "max_projects": nil, "api_access": true, "rate_limit_per_minute": 6000.0,
		"modules": []any{"gpu", "reports"}, "feature_flags": map[string]any{"beta": true}, "metadata": map[string]any{"database": "pg3"},
		"quotas": map[string]any{
			"events":    map[string]any{"limit": 100.0, "hard_percent": 110.0, "soft": false},
			"ai_tokens": map[string]any{"limit": 9.0, "hard_percent": nil, "soft": true},
		},
	})
	now := tenant.state("data.allot_usage.now")
	assert.Subset(t, now, map[string]any{
		"used": 85.0, "limit": 100.0, "hard_limit": 110.0, "remaining": 25.0, "state": "soft_limit",
		"period_start": "2030-01-01T00:00:00Z", "period_end": "2030-02-01T00:00:00Z",
	})
	assert.NotEmpty(t, now["banner"])
	assert.Subset(t, tenant.state("data.allot_usage.past"), map[string]any{"used": 0.0, "remaining": nil, "period_end": "2030-01-01T00:00:00Z"})

	tenant.setenv("ALLOT_TOKEN", w.NewToken(org, "member")).run("apply")
	assert.Equal(t, map[string]any{}, tenant.state("data.allot_entitlements.it")["metadata"])
}

func TestPlanCheckJudgesMetersOverridesAndWebhooks(t *testing.T) {
	w := newWorld(t)
	url := w.receiver(acceptAll) + "/?token=hunter2"
	config := func(meter, limit string) string {
		return block("allot_plan.it", args{"code": `"gold"`}) +
			block("allot_org.it", args{"slug": `"physics"`, "plan": "allot_plan.it.code", "metadata": "{ shard = " + limit + " }"}) +
			block("allot_meter.it", args{"code": `"pages"`, "price_minor": limit}) +
			block("allot_module_override.it", args{"org_id": itsOrg, "module": `"reports"`}) +
			block("allot_feature_flag.it", args{"org_id": itsOrg, "key": `"beta"`, "enabled": limit + " > 5"}) +
			block("allot_quota_override.it", args{"org_id": itsOrg, "meter": meter, "quota": "{ limit = " + limit + " }"}) +
			block(alerts, args{"org_id": itsOrg, "name": `"alerts"`, "url": quote(url), "secret_version": limit})
	}
	ws := w.workspace(config("allot_meter.it.code", "5"))
	assert.Equal(t, allowed, ws.checkPlan().Verdict)
	ws.run("apply", "tfplan")

	assert.Equal(t, allowed, ws.write(config("allot_meter.it.code", "6")).checkPlan().Verdict)
	assert.Equal(t, denied, ws.write(config(`"paegs"`, "5")).checkPlan().Verdict)
	assert.Equal(t, allowed, ws.checkPlan("-destroy").Verdict)
}
