package policy_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const runway = "allocation.min_runway_hours"

type fixture struct {
	*allottest.Server
	t *testing.T
}

func start(t *testing.T) fixture {
	t.Helper()
	t.Parallel()
	return fixture{allottest.Start(t, allottest.WithStoppedClock()), t}
}

func (f fixture) set(req *allotv1.CreatePolicyKeyRequest) *allotv1.PolicyKey {
	f.t.Helper()
	created, err := f.Operator.Policy.CreatePolicyKey(f.t.Context(), req)
	require.NoError(f.t, err)
	return created.PolicyKey
}

func (f fixture) update(req *allotv1.UpdatePolicyKeyRequest) {
	f.t.Helper()
	_, err := f.Operator.Policy.UpdatePolicyKey(f.t.Context(), req)
	require.NoError(f.t, err)
}

// inForce returns "value from scope" for the runway key.
func (f fixture) inForce(req *allotv1.ResolvePolicyKeyRequest) string {
	f.t.Helper()
	req.Key = runway
	got, err := f.Operator.Policy.ResolvePolicyKey(f.t.Context(), req)
	require.NoError(f.t, err)
	return got.Value + " from " + got.Scope
}

func (f fixture) global() string { return f.inForce(&allotv1.ResolvePolicyKeyRequest{}) }

func (f fixture) in(d time.Duration) *timestamppb.Timestamp { return timestamppb.New(f.Now().Add(d)) }

func TestTheNarrowestScopeWins(t *testing.T) {
	f := start(t)
	org, other := f.NewOrg("physics", 0), f.NewOrg("chemistry", 0)
	plans, err := f.Operator.Plans.ListPlans(t.Context(), &allotv1.ListPlansRequest{})
	require.NoError(t, err)
	me, err := f.As(org.Id, "developer").Identity.GetCaller(t.Context(), &allotv1.GetCallerRequest{})
	require.NoError(t, err)
	mine := &allotv1.ResolvePolicyKeyRequest{UserId: me.Id}
	assert.Equal(t, "8 from default", f.inForce(mine))

	var last *allotv1.PolicyKey
	for _, s := range [][3]string{{"global", "", "1"}, {"plan", plans.Plans[0].Id, "2"}, {"org", org.Id, "3"}, {"user", me.Id, "4"}} {
		last = f.set(&allotv1.CreatePolicyKeyRequest{Key: runway, Scope: s[0], ScopeId: s[1], Value: s[2]})
		assert.Equal(t, s[2]+" from "+s[0], f.inForce(mine))
	}
	assert.Equal(t, "3 from org", f.inForce(&allotv1.ResolvePolicyKeyRequest{OrgId: org.Id}))
	assert.Equal(t, "2 from plan", f.inForce(&allotv1.ResolvePolicyKeyRequest{OrgId: other.Id}))
	assert.Equal(t, "2 from plan", f.inForce(&allotv1.ResolvePolicyKeyRequest{PlanId: plans.Plans[0].Id}))
	assert.Equal(t, "1 from global", f.global())

	_, err = f.As(other.Id, "owner").Policy.ResolvePolicyKey(t.Context(), mine)
	allottest.Refused(t, err, "NOT_FOUND")
	_, err = f.Operator.Policy.DeletePolicyKey(t.Context(), &allotv1.DeletePolicyKeyRequest{Id: last.Id})
	require.NoError(t, err)
	assert.Equal(t, "3 from org", f.inForce(mine))
}

func TestAChangeCanBeSetAhead(t *testing.T) {
	f := start(t)
	now := f.set(&allotv1.CreatePolicyKeyRequest{Key: runway, Value: "1"})
	later := f.set(&allotv1.CreatePolicyKeyRequest{Key: runway, Value: "2", EffectiveAt: f.in(time.Hour)})
	assert.Equal(t, "1 from global", f.global())
	assert.Equal(t, "2 from global", f.inForce(&allotv1.ResolvePolicyKeyRequest{At: f.in(time.Hour)}))
	f.Skip(time.Hour)
	assert.Equal(t, "2 from global", f.global())

	f.Skip(time.Second)
	f.update(&allotv1.UpdatePolicyKeyRequest{Id: now.Id, Value: new("9")})
	f.set(&allotv1.CreatePolicyKeyRequest{Key: runway, Value: "7", EffectiveAt: f.in(-time.Hour)})
	assert.Equal(t, "2 from global", f.global(), "the latest date wins, whenever each was set")

	for _, value := range []string{"3", "4"} {
		f.update(&allotv1.UpdatePolicyKeyRequest{Id: later.Id, Value: &value, EffectiveAt: f.in(time.Hour)})
		assert.Equal(t, "2 from global", f.global(), "the present value holds until then")
	}
	f.Skip(time.Hour)
	assert.Equal(t, "4 from global", f.global())

	_, err := f.Operator.Policy.CreatePolicyKey(t.Context(), &allotv1.CreatePolicyKeyRequest{Key: runway, Value: "5"})
	assert.Equal(t, now.Id, allottest.Refused(t, err, "NAME_TAKEN").Metadata["id"])
}

func TestEachChangeIsAudited(t *testing.T) {
	f := start(t)
	me, err := f.Operator.Identity.GetCaller(t.Context(), &allotv1.GetCallerRequest{})
	require.NoError(t, err)
	setting := f.set(&allotv1.CreatePolicyKeyRequest{Key: runway, Value: "1"})
	f.Skip(time.Hour)
	f.update(&allotv1.UpdatePolicyKeyRequest{Id: setting.Id, Value: new("24"), Reason: "term starts"})

	entry := f.Audit(&allotv1.ListAuditEntriesRequest{TargetId: setting.Id})[0]
	assert.Equal(t, me.Id, entry.ActorId)
	assert.Equal(t, "policy_key.updated", entry.Action)
	assert.Equal(t, runway, entry.After.AsMap()["key"])
	assert.Equal(t, "1", entry.Before.AsMap()["value"])
	assert.Equal(t, "24", entry.After.AsMap()["value"])
	assert.WithinDuration(t, f.Now(), entry.CreatedAt.AsTime(), 0)
	assert.Equal(t, "term starts", entry.Reason)
}

func TestABadSettingNamesItsFieldAndChangesNothing(t *testing.T) {
	f := start(t)
	org := f.NewOrg("physics", 0)
	for req, want := range map[*allotv1.CreatePolicyKeyRequest]string{
		{Key: "allocation.min_runway_hour", Value: "1"}:                                  "key \"allocation.min_runway_hour\" is not a policy key. The nearest is " + runway,
		{Key: runway, Value: "721"}:                                                      "value of " + runway + " must be a whole number, from 0 to 720",
		{Key: "org.suspend_action", Value: "nuke"}:                                       "must be one of: lock, release",
		{Key: "notification.low_balance_enabled", Value: "perhaps"}:                      "must be one of: true, false",
		{Key: "org.default_plan", Value: "gold"}:                                         "value \"gold\" is no plan's code",
		{Key: "auth.signup", Value: "open", Scope: "org", ScopeId: org.Id}:               "scope \"org\" can't set auth.signup",
		{Key: runway, Value: "1", Scope: "org"}:                                          "scope_id is missing",
		{Key: runway, Value: "1", ScopeId: org.Id}:                                       "scope_id has no meaning in the global scope",
		{Key: runway, Value: "1", Scope: "org", ScopeId: "physics"}:                      "scope_id \"physics\" is not the ID of any org",
		{Key: runway, Value: "1", Scope: "plan", ScopeId: org.Id}:                        "is not the ID of any plan",
		{Key: runway, Value: "1", EffectiveAt: &timestamppb.Timestamp{Seconds: 1 << 60}}: "effective_at must be a time",
	} {
		_, err := f.Operator.Policy.CreatePolicyKey(t.Context(), req)
		assert.ErrorContains(t, err, want)
	}
	list, err := f.Operator.Policy.ListPolicyKeys(t.Context(), &allotv1.ListPolicyKeysRequest{})
	require.NoError(t, err)
	assert.Empty(t, list.PolicyKeys)
}

func TestTheSmallestDepositNeverPassesTheLargest(t *testing.T) {
	const least, most = "billing.minimum_deposit_minor", "billing.maximum_deposit_minor"
	f := start(t)
	org := f.NewOrg("physics", 0)
	ceiling := f.set(&allotv1.CreatePolicyKeyRequest{Key: most, Value: "5000000"})
	f.set(&allotv1.CreatePolicyKeyRequest{Key: least, Value: "2000000", Scope: "org", ScopeId: org.Id, EffectiveAt: f.in(time.Hour)})

	_, err := f.Operator.Policy.CreatePolicyKey(t.Context(), &allotv1.CreatePolicyKeyRequest{Key: least, Value: "5000001"})
	assert.ErrorContains(t, err, "above "+most+" at 5000000")
	_, err = f.Operator.Policy.UpdatePolicyKey(t.Context(), &allotv1.UpdatePolicyKeyRequest{Id: ceiling.Id, Value: new("1999999")})
	assert.ErrorContains(t, err, least+" at 2000000 (org setting", "in one org, an hour from now")
	_, err = f.Operator.Policy.DeletePolicyKey(t.Context(), &allotv1.DeletePolicyKeyRequest{Id: ceiling.Id})
	assert.ErrorContains(t, err, "at 1000000 (the default)")
}

func TestAChangeReachesEveryReplica(t *testing.T) {
	f := start(t)
	replica := f.Replica()
	page := func(c *client.Client) int {
		got, err := c.Policy.ListPolicyKeyDefinitions(t.Context(), &allotv1.ListPolicyKeyDefinitionsRequest{})
		require.NoError(t, err)
		return len(got.Definitions)
	}
	require.Greater(t, page(replica.Operator), 2)
	require.Greater(t, page(f.Operator), 2)

	f.SetKey("api.default_page_size", "2")
	assert.Equal(t, 2, page(f.Operator), "at once on the replica that wrote")
	assert.Eventually(t, func() bool { return page(replica.Operator) == 2 }, time.Minute, 10*time.Millisecond)

	all, err := client.Collect(client.All(t.Context(), f.Operator.Policy.ListPolicyKeyDefinitions,
		&allotv1.ListPolicyKeyDefinitionsRequest{}, (*allotv1.ListPolicyKeyDefinitionsResponse).GetDefinitions))
	require.NoError(t, err)
	assert.Len(t, all, len(policy.Definitions()))
}
