package identity_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// fixture is an org's developer, whose key lasts an hour.
type fixture struct {
	*allottest.Server
	org   *allotv1.Org
	key   *allotv1.ApiKey
	token string
}

func start(t *testing.T) fixture {
	t.Helper()
	t.Parallel()
	srv := allottest.Start(t, allottest.WithStoppedClock())
	org := srv.NewOrg("physics", 0)
	account, err := srv.Operator.Identity.CreateServiceAccount(t.Context(), &allotv1.CreateServiceAccountRequest{OrgId: org.Id, Name: "ci", Role: "developer"})
	require.NoError(t, err)
	created, err := srv.Operator.Identity.CreateApiKey(t.Context(), &allotv1.CreateApiKeyRequest{
		ServiceAccountId: account.ServiceAccount.Id, Name: "deploy", ExpiresAt: timestamppb.New(srv.Now().Add(time.Hour)),
	})
	require.NoError(t, err)
	return fixture{srv, org, created.ApiKey, created.Token}
}

// try returns the reason for which a token is refused, or "".
func try(t *testing.T, srv *allottest.Server, token string) string {
	_, err := srv.Client(token).Identity.GetCaller(t.Context(), &allotv1.GetCallerRequest{})
	return client.Reason(err)
}

func TestAKeyWorksUntilItExpires(t *testing.T) {
	f := start(t)
	assert.Regexp(t, `^allot_live_[0-9a-f]{32}$`, f.token)
	guess := f.key.Prefix + "000000000000000000000000"
	assert.Equal(t, "UNAUTHENTICATED", try(t, f.Server, guess))
	assert.Empty(t, try(t, f.Server, f.token))
	assert.Equal(t, "UNAUTHENTICATED", try(t, f.Server, guess), "also once the right token is cached")

	got, err := f.Operator.Identity.GetApiKey(t.Context(), &allotv1.GetApiKeyRequest{Id: f.key.Id})
	require.NoError(t, err)
	assert.WithinDuration(t, f.Now(), got.ApiKey.LastUsedAt.AsTime(), 0)

	f.Skip(time.Hour)
	assert.Equal(t, "UNAUTHENTICATED", try(t, f.Server, f.token))
	_, err = f.Operator.Identity.UpdateApiKey(t.Context(), &allotv1.UpdateApiKeyRequest{Id: f.key.Id, ExpiresAt: timestamppb.New(f.Now().Add(-time.Second))})
	assert.Equal(t, "expires_at", allottest.Refused(t, err, "INVALID_ARGUMENT").Metadata["field"])
	_, err = f.Operator.Identity.UpdateApiKey(t.Context(), &allotv1.UpdateApiKeyRequest{Id: f.key.Id, Clear: []string{"expires_at"}})
	require.NoError(t, err)
	assert.Empty(t, try(t, f.Server, f.token))
}

func TestRevocationHoldsAtOnceAndReachesEveryReplica(t *testing.T) {
	f := start(t)
	replica := f.Replica()
	require.Empty(t, try(t, f.Server, f.token))
	require.Empty(t, try(t, replica, f.token))

	_, err := f.Operator.Identity.RevokeApiKey(t.Context(), &allotv1.RevokeApiKeyRequest{Id: f.key.Id})
	require.NoError(t, err)
	assert.Equal(t, "UNAUTHENTICATED", try(t, f.Server, f.token))
	assert.Eventually(t, func() bool { return try(t, replica, f.token) == "UNAUTHENTICATED" }, time.Minute, 10*time.Millisecond)
}

func TestAKeyHasItsAccountsPresentRights(t *testing.T) {
	f := start(t)
	balance := func() error {
		_, err := f.Client(f.token).Billing.GetBalance(t.Context(), &allotv1.GetBalanceRequest{OrgId: f.org.Id})
		return err
	}
	require.NoError(t, balance())

	_, err := f.Operator.Identity.UpdateServiceAccount(t.Context(), &allotv1.UpdateServiceAccountRequest{Id: f.key.ServiceAccountId, Role: new("member")})
	require.NoError(t, err)
	allottest.Refused(t, balance(), "PERMISSION_DENIED")

	_, err = f.Operator.Plans.CreatePlan(t.Context(), &allotv1.CreatePlanRequest{Code: "no-api", ApiAccess: new(false)})
	require.NoError(t, err)
	_, err = f.Operator.Orgs.UpdateOrg(t.Context(), &allotv1.UpdateOrgRequest{Id: f.org.Id, Plan: new("no-api")})
	require.NoError(t, err)
	allottest.Refused(t, balance(), "API_ACCESS_DISABLED")

	_, err = f.Operator.Identity.DeleteServiceAccount(t.Context(), &allotv1.DeleteServiceAccountRequest{Id: f.key.ServiceAccountId})
	require.NoError(t, err)
	allottest.Refused(t, balance(), "UNAUTHENTICATED")
}

func TestAnOwnerCannotGrantAPlatformRole(t *testing.T) {
	f := start(t)
	owner := f.As(f.org.Id, "owner")
	_, err := owner.Identity.CreateServiceAccount(t.Context(), &allotv1.CreateServiceAccountRequest{OrgId: f.org.Id, Name: "root", Role: "admin"})
	assert.Contains(t, allottest.Refused(t, err, "INVALID_ARGUMENT").Message, "billing, developer, member, owner")
	_, err = owner.Identity.UpdateServiceAccount(t.Context(), &allotv1.UpdateServiceAccountRequest{Id: f.key.ServiceAccountId, Role: new("admin")})
	allottest.Refused(t, err, "INVALID_ARGUMENT")

	operator, err := f.Operator.Identity.GetCaller(t.Context(), &allotv1.GetCallerRequest{})
	require.NoError(t, err)
	_, err = owner.Identity.CreateApiKey(t.Context(), &allotv1.CreateApiKeyRequest{ServiceAccountId: operator.Id, Name: "mine"})
	allottest.Refused(t, err, "NOT_FOUND")
}

func TestThePlatformKeepsItsLastAdmin(t *testing.T) {
	f := start(t)
	me, err := f.Operator.Identity.GetCaller(t.Context(), &allotv1.GetCallerRequest{})
	require.NoError(t, err)
	_, err = f.Operator.Identity.UpdateServiceAccount(t.Context(), &allotv1.UpdateServiceAccountRequest{Id: me.Id, Role: new("viewer")})
	allottest.Refused(t, err, "IN_USE")
	_, err = f.Operator.Identity.DeleteServiceAccount(t.Context(), &allotv1.DeleteServiceAccountRequest{Id: me.Id})
	allottest.Refused(t, err, "IN_USE")

	_, err = f.As("", "admin").Identity.DeleteServiceAccount(t.Context(), &allotv1.DeleteServiceAccountRequest{Id: me.Id})
	assert.NoError(t, err)
}
