package controlplane_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/timestamppb"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestAUserHasAtMostFiveKeys(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p, neighbour := l.hire("lise", "member"), l.hire("otto", "owner")
	keys := p.Client.Identity
	first := served(t, keys.CreateUserApiKey, &allotv1.CreateUserApiKeyRequest{Name: "first"})
	assert.Regexp(t, `^allot_live_[0-9a-f]{32}$`, first.Token)
	assert.Empty(t, holders(t, l.Server, first.Token[len(first.Token)-20:]))

	assert.Equal(t, map[string]int{"": 4, "QUOTA_EXCEEDED": 3}, race(7, func(i int) error {
		_, err := keys.CreateUserApiKey(t.Context(), &allotv1.CreateUserApiKeyRequest{Name: fmt.Sprint("key ", i)})
		return err
	}))
	require.Empty(t, l.try(first.Token))
	listed := served(t, keys.ListUserApiKeys, &allotv1.ListUserApiKeysRequest{}).ApiKeys
	assert.Len(t, listed, 5)
	assert.WithinDuration(t, l.Now(), listed[0].LastUsedAt.AsTime(), 0)

	revoke := &allotv1.RevokeUserApiKeyRequest{Id: first.ApiKey.Id}
	assert.Empty(t, served(t, neighbour.Client.Identity.ListUserApiKeys, &allotv1.ListUserApiKeysRequest{}).ApiKeys)
	refused(t, "NOT_FOUND", neighbour.Client.Identity.RevokeUserApiKey, revoke)
	refused(t, "NOT_FOUND", neighbour.Client.Identity.RevokeApiKey, &allotv1.RevokeApiKeyRequest{Id: revoke.Id})
	served(t, keys.RevokeUserApiKey, revoke)
	assert.Equal(t, "UNAUTHENTICATED", l.try(first.Token))

	brief := served(t, keys.CreateUserApiKey, &allotv1.CreateUserApiKeyRequest{Name: "brief", ExpiresAt: timestamppb.New(l.Now().Add(time.Minute))}).Token
	refused(t, "PERMISSION_DENIED", l.Client(brief).Identity.CreateUserApiKey, &allotv1.CreateUserApiKeyRequest{Name: "lasting"})
	l.Skip(time.Minute)
	assert.Equal(t, "UNAUTHENTICATED", l.try(brief))
}

func TestAUsersKeyHasTheirPresentRightsWhereThePlanAllows(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p, chemistry := l.hire("lise", "billing"), l.NewOrg("chemistry", 0).Id
	l.AddMember(chemistry, p, "billing")
	key := l.Client(l.keyOf(p)).Billing
	here, there := &allotv1.GetBalanceRequest{OrgId: l.org}, &allotv1.GetBalanceRequest{OrgId: chemistry}
	served(t, key.GetBalance, here)

	served(t, l.Operator.Plans.CreatePlan, &allotv1.CreatePlanRequest{Code: "no-api", ApiAccess: new(false)})
	served(t, l.Operator.Orgs.UpdateOrg, &allotv1.UpdateOrgRequest{Id: chemistry, Plan: new("no-api")})
	refused(t, "API_ACCESS_DISABLED", key.GetBalance, there)
	served(t, p.Client.Billing.GetBalance, there)
	served(t, key.GetBalance, here)

	served(t, l.Operator.Members.UpdateMembership, &allotv1.UpdateMembershipRequest{Id: l.membership(p).Id, Role: new("member")})
	refused(t, "PERMISSION_DENIED", key.GetBalance, here)

	l.changePlan(&allotv1.UpdatePlanRequest{ApiAccess: new(false)})
	refused(t, "API_ACCESS_DISABLED", key.GetBalance, here)
}
