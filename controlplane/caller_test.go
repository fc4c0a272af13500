package controlplane_test

import (
	"net/http"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func callerOf(t *testing.T, c *client.Client) *allotv1.GetCallerResponse {
	t.Helper()
	return served(t, c.Identity.GetCaller, &allotv1.GetCallerRequest{})
}

func TestAuthOptionsSayWhetherTheCallerIsSignedIn(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p := l.NewUser("lise@example.edu")
	cookie := l.cookieLogin(p).cookie(t)
	signedIn := func(cookie *http.Cookie, headers ...string) any {
		r := l.browse(cookie, "AuthService/GetAuthOptions", "{}", headers...)
		require.Equal(t, http.StatusOK, r.status, r.body)
		return r.field(t, "signedIn")
	}
	assert.False(t, served(t, l.public.Auth.GetAuthOptions, &allotv1.GetAuthOptionsRequest{}).SignedIn)
	assert.Equal(t, true, post(t, l.Server, p.Token, "/allot.v1.AuthService/GetAuthOptions", "{}").field(t, "signedIn"))
	assert.Equal(t, true, signedIn(cookie))
	assert.Equal(t, false, signedIn(cookie, "Sec-Fetch-Site", "cross-site"))
	assert.Equal(t, false, signedIn(&http.Cookie{Name: cookie.Name, Value: "junk"}))

	require.Empty(t, l.browse(cookie, "AuthService/Logout", "{}").reason())
	assert.Equal(t, false, signedIn(cookie))
	assert.Empty(t, l.cookieLogin(p, "Cookie", cookie.Name+"="+cookie.Value).reason(), "a stale cookie is no bar to signing in")
}

func TestACallersPermissionsAreThoseOfTheRPCsThatTheyMayCall(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	callers := map[string]*allotv1.GetCallerResponse{}
	for role, token := range w.tokens {
		callers[role] = callerOf(t, w.Client(token))
	}
	w.eachRPC(t, func(t *testing.T, m rpc.Method, c guardCase, _ func(string) reply) {
		if name := m.Descriptor.Name(); m.IsPublic() || name == "LeaveOrg" || name == "CreateOrgToken" {
			// These two also ask that the caller is in the org.
			return
		}
		for role, caller := range callers {
			held := slices.Contains(slices.Concat(caller.Permissions, caller.Roles[0].Permissions), m.Guard.Permission)
			// A member's permissions reach only what is shared, and the case's allocations are private.
			if private := role == "member" && slices.Contains([]string{w.allocation, w.evicted}, m.Target(c.request)); !private {
				assert.Equal(t, c.allows(role), held, role)
			}
		}
	})
}

func TestACallersRolesShowCustomRightsAndRestraints(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	served(t, l.Operator.Roles.CreateRole, &allotv1.CreateRoleRequest{OrgId: l.org, Name: "cashier", Permissions: []string{"payment.create", "allocation.read:own"}})
	cashier, owner := l.hire("cashier", "cashier"), l.hire("owner", "owner")
	role := func(c *client.Client) *allotv1.RoleBinding { return callerOf(t, c).Roles[0] }
	assert.Subset(t, role(cashier.Client).Permissions, []string{"payment.create", "allocation.read", "org.read"})
	assert.NotContains(t, role(cashier.Client).Permissions, "ledger.read")
	assert.Empty(t, role(cashier.Client).Restraints)

	served(t, owner.Client.Orgs.UpdateOrgProfile, &allotv1.UpdateOrgProfileRequest{Id: l.org, DisplayName: new("Physics Lab")})
	assert.Equal(t, []string{"physics", "Physics Lab"}, []string{role(cashier.Client).OrgSlug, role(cashier.Client).OrgDisplayName})

	admin := l.Client(served(t, l.Operator.Auth.Impersonate, &allotv1.ImpersonateRequest{UserId: owner.ID, Reason: "support"}).Session.AccessToken)
	assert.Equal(t, []string{"impersonated"}, role(admin).Restraints)
	assert.Contains(t, role(owner.Client).Permissions, "allocation.enter")
	assert.NotContains(t, role(admin).Permissions, "allocation.enter")
	assert.Contains(t, callerOf(t, owner.Client).Permissions, "credential.write")
	assert.NotContains(t, callerOf(t, admin).Permissions, "credential.write")

	newcomer := l.signUp(&allotv1.SignUpRequest{Email: "new@example.edu", Passcode: l.passcode("developer")})
	assert.Equal(t, []string{"unverified"}, role(newcomer.Client).Restraints)
	assert.NotContains(t, role(newcomer.Client).Permissions, "allocation.create")

	served(t, l.Operator.Orgs.SuspendOrg, &allotv1.SuspendOrgRequest{Id: l.org, Reason: "unpaid"})
	assert.Equal(t, []string{"suspended"}, role(owner.Client).Restraints)
	assert.Contains(t, role(owner.Client).Permissions, "payment.create")
	assert.NotContains(t, role(owner.Client).Permissions, "allocation.create")
}

func TestACallerLearnsWhetherTheServerTakesPayments(t *testing.T) {
	t.Parallel()
	withStripe, _ := allottest.StartWithStripe(t)
	assert.True(t, callerOf(t, withStripe.Operator).TakesPayments)
	assert.False(t, callerOf(t, allottest.Start(t).Operator).TakesPayments)
}

func TestAPersonSeesTheirOwnJoinRequestsUntilTheyAreDecided(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.NewOrg("chemistry", 0)
	asker, other := l.hire("asker", "member"), l.NewUser("other@example.edu")
	ask := func(p *allottest.Person) string {
		return served(t, p.Client.Members.RequestToJoin, &allotv1.RequestToJoinRequest{Org: "chemistry"}).JoinRequest.Id
	}
	own := func() []*allotv1.JoinRequest {
		return served(t, asker.Client.Members.ListOwnJoinRequests, &allotv1.ListOwnJoinRequestsRequest{}).JoinRequests
	}
	id, _ := ask(asker), ask(other)
	require.Len(t, own(), 1)
	assert.Equal(t, []string{id, "chemistry"}, []string{own()[0].Id, own()[0].OrgSlug})
	served(t, l.Operator.Members.DecideJoinRequest, &allotv1.DecideJoinRequestRequest{Id: id})
	assert.Empty(t, own())
}
