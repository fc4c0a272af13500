package policy_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestEveryKeyIsListedWithItsValueAndItsSource(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	org, other := srv.NewOrg("physics", 0).Id, srv.NewOrg("biology", 0).Id
	srv.SetKey("billing.window_seconds", "30")
	set, err := srv.Operator.Policy.CreatePolicyKey(t.Context(), &allotv1.CreatePolicyKeyRequest{Key: "billing.window_seconds", Value: "9", Scope: "org", ScopeId: org})
	require.NoError(t, err)
	list := func(req *allotv1.ListPolicyValuesRequest) map[string][]string {
		values, err := client.Collect(client.All(t.Context(), srv.Operator.Policy.ListPolicyValues, req, (*allotv1.ListPolicyValuesResponse).GetValues))
		require.NoError(t, err)
		byKey := map[string][]string{}
		for _, v := range values {
			byKey[v.Definition.Key] = []string{v.Value, v.Scope, v.ScopeId, v.PolicyKeyId}
		}
		return byKey
	}

	all := list(&allotv1.ListPolicyValuesRequest{OrgId: org, PageSize: 40})
	assert.Len(t, all, len(policy.Definitions()))
	assert.Equal(t, []string{"9", "org", org, set.PolicyKey.Id}, all["billing.window_seconds"])
	assert.Equal(t, []string{"invite", "default", "", ""}, all["auth.signup"])

	found := list(&allotv1.ListPolicyValuesRequest{OrgId: other, Search: "Billing.Window"})
	assert.Equal(t, []string{"30", "global"}, found["billing.window_seconds"][:2])
	assert.NotContains(t, found, "auth.signup")
}
