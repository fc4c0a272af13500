package plan_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestAnUpdateChangesOnlyWhatItNames(t *testing.T) {
	t.Parallel()
	plans := allottest.Start(t).Operator.Plans
	created, err := plans.CreatePlan(t.Context(), &allotv1.CreatePlanRequest{
		Code: "lab", DisplayName: "Research lab", MaxUsers: new(int32(0)), MaxProjects: new(int32(3)), Modules: []string{"storage", "ai", "ai"},
		Quotas: map[string]*allotv1.Quota{"events": {Limit: 10}, "ai_tokens": {Limit: 5, Soft: true}},
	})
	require.NoError(t, err)
	plan := created.Plan
	assert.True(t, plan.ApiAccess)
	assert.Equal(t, []string{"ai", "storage"}, plan.Modules)
	assert.EqualValues(t, 120, plan.Quotas["events"].GetHardPercent())
	assert.Nil(t, plan.Quotas["ai_tokens"].HardPercent)

	_, err = plans.UpdatePlan(t.Context(), &allotv1.UpdatePlanRequest{Id: plan.Id, Code: new("gold"), Clear: []string{"max_projects", "modules"}})
	require.NoError(t, err)
	got, err := plans.GetPlan(t.Context(), &allotv1.GetPlanRequest{Id: plan.Id})
	require.NoError(t, err)
	plan.Code, plan.MaxProjects, plan.Modules = "gold", nil, nil
	assert.Equal(t, plan.String(), got.Plan.String())

	_, err = plans.CreatePlan(t.Context(), &allotv1.CreatePlanRequest{Code: "gold"})
	assert.Equal(t, plan.Id, allottest.Refused(t, err, "NAME_TAKEN").Metadata["id"])
	for search, want := range map[string]int{"RESEARCH": 1, "silver": 0} {
		found, err := plans.ListPlans(t.Context(), &allotv1.ListPlansRequest{Search: search})
		require.NoError(t, err)
		assert.Len(t, found.Plans, want, search)
	}
}

func TestAPlanInUseIsNotDeleted(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	org := srv.NewOrg("physics", 0)
	list, err := srv.Operator.Plans.ListPlans(t.Context(), &allotv1.ListPlansRequest{Code: org.Plan})
	require.NoError(t, err)
	id := list.Plans[0].Id
	remove := func() error {
		_, err := srv.Operator.Plans.DeletePlan(t.Context(), &allotv1.DeletePlanRequest{Id: id})
		return err
	}

	assert.Equal(t, "1", allottest.Refused(t, remove(), "IN_USE").Metadata["orgs"])
	_, err = srv.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: org.Id})
	require.NoError(t, err)
	for _, req := range []*allotv1.CreatePolicyKeyRequest{
		{Key: "org.default_plan", Value: org.Plan},
		{Key: "billing.window_seconds", Value: "5", Scope: "plan", ScopeId: id},
	} {
		set, err := srv.Operator.Policy.CreatePolicyKey(t.Context(), req)
		require.NoError(t, err)
		assert.Equal(t, set.PolicyKey.Id, allottest.Refused(t, remove(), "IN_USE").Metadata["id"])
		_, err = srv.Operator.Policy.DeletePolicyKey(t.Context(), &allotv1.DeletePolicyKeyRequest{Id: set.PolicyKey.Id})
		require.NoError(t, err)
	}

	require.NoError(t, remove(), "an archived org doesn't hold its plan")
	allottest.Refused(t, remove(), "NOT_FOUND")
}
