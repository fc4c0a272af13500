package controlplane_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (l lab) newRole(name string, permissions ...string) string {
	l.t.Helper()
	return served(l.t, l.Operator.Roles.CreateRole, &allotv1.CreateRoleRequest{OrgId: l.org, Name: name, Permissions: permissions}).Role.Id
}

func TestACustomRoleGivesItsPermissionsInItsOrgAlone(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	roles, id := l.Operator.Roles, l.newRole("auditor", "audit.read")
	p, replica := l.hire("lise", "auditor"), l.Replica()
	chemistry := l.NewOrg("chemistry", 0).Id
	refused(t, "INVALID_ARGUMENT", l.Operator.Members.CreateMembership, &allotv1.CreateMembershipRequest{OrgId: chemistry, UserId: p.ID, Role: "auditor"})
	served(t, roles.CreateRole, &allotv1.CreateRoleRequest{OrgId: chemistry, Name: "auditor", Permissions: []string{"balance.read"}})
	l.AddMember(chemistry, p, "auditor")
	audit, balance := &allotv1.ListAuditEntriesRequest{OrgId: l.org}, &allotv1.GetBalanceRequest{OrgId: l.org}

	served(t, p.Client.Orgs.GetOrg, &allotv1.GetOrgRequest{Id: l.org})
	served(t, replica.Client(p.Token).Audit.ListAuditEntries, audit)
	refused(t, "PERMISSION_DENIED", p.Client.Billing.GetBalance, balance)
	refused(t, "PERMISSION_DENIED", p.Client.Audit.ListAuditEntries, &allotv1.ListAuditEntriesRequest{OrgId: chemistry})

	served(t, roles.UpdateRole, &allotv1.UpdateRoleRequest{Id: id, Permissions: []string{"balance.read"}})
	served(t, p.Client.Billing.GetBalance, balance)
	refused(t, "PERMISSION_DENIED", p.Client.Audit.ListAuditEntries, audit)
	assert.Eventually(t, func() bool {
		_, err := replica.Client(p.Token).Audit.ListAuditEntries(t.Context(), audit)
		return client.Reason(err) == "PERMISSION_DENIED"
	}, 30*time.Second, 10*time.Millisecond)

	for name, reason := range map[string]string{"auditor": "NAME_TAKEN", "owner": "INVALID_ARGUMENT", "admin": "INVALID_ARGUMENT"} {
		refused(t, reason, roles.CreateRole, &allotv1.CreateRoleRequest{OrgId: l.org, Name: name})
	}
}

func TestARoleThatIsHeldOrOfferedCannotBeDeleted(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	for name, use := range map[string]func(role string){
		"member":     func(role string) { l.hire("lise", role) },
		"account":    func(role string) { l.NewToken(l.org, role) },
		"invitation": func(role string) { l.invite("otto@example.edu", role) },
		"passcode":   func(role string) { l.passcode(role) },
	} {
		id := l.newRole("by-" + name)
		use("by-" + name)
		refused(t, "IN_USE", l.Operator.Roles.DeleteRole, &allotv1.DeleteRoleRequest{Id: id})
	}
	served(t, l.Operator.Roles.DeleteRole, &allotv1.DeleteRoleRequest{Id: l.newRole("idle")})
	refused(t, "INVALID_ARGUMENT", l.Operator.Members.CreatePasscode, &allotv1.CreatePasscodeRequest{OrgId: l.org, Role: "idle"})
}

func TestNoOrgRoleCanChangeItsOwnLimits(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	catalog := served(t, l.Operator.Roles.GetRoleCatalog, &allotv1.GetRoleCatalogRequest{})
	require.Len(t, catalog.BuiltIn, len(orgRoles))
	for _, permission := range []string{"org.write", "plan.write", "policy.write", "balance.adjust", "member.add", "user.impersonate", "*"} {
		assert.False(t, slices.Contains(catalog.Permissions, permission), permission)
		refused(t, "INVALID_ARGUMENT", l.Operator.Roles.CreateRole, &allotv1.CreateRoleRequest{OrgId: l.org, Name: "x", Permissions: []string{permission}})
	}

	served(t, l.As(l.org, "owner").Roles.CreateRole, &allotv1.CreateRoleRequest{OrgId: l.org, Name: "everything", Permissions: catalog.Permissions})
	c := l.As(l.org, "everything")
	refused(t, "PERMISSION_DENIED", c.Orgs.UpdateOrg, &allotv1.UpdateOrgRequest{Id: l.org, Plan: new("default")})
	refused(t, "PERMISSION_DENIED", c.Policy.CreatePolicyKey,
		&allotv1.CreatePolicyKeyRequest{Key: "allocation.max_gpus_per_org", Value: "9999", Scope: "org", ScopeId: l.org})
}

func TestNoOneCanGrantARightThatTheyLack(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	own := l.newRole("clerk", "member.invite", "member.manage", "member.write", "role.write", "service_account.read", "service_account.write",
		"allocation.read:own")
	strong := l.newRole("strong", "audit.read")
	l.newRole("weak")
	p, owner, junior := l.hire("clerk", "clerk"), l.hire("lise", "owner"), l.hire("otto", "weak")
	l.hire("fritz", "owner")
	c, ops := p.Client, l.Operator
	account := func(role string) string {
		return served(t, ops.Identity.CreateServiceAccount, &allotv1.CreateServiceAccountRequest{OrgId: l.org, Name: role, Role: role}).ServiceAccount.Id
	}
	strongAccount, weakAccount := account("strong"), account("weak")
	strongKey := served(t, ops.Identity.CreateApiKey, &allotv1.CreateApiKeyRequest{ServiceAccountId: strongAccount, Name: "ci"}).ApiKey.Id
	trust := func(account string) *allotv1.CreateOidcTrustRequest {
		return &allotv1.CreateOidcTrustRequest{ServiceAccountId: account, Issuer: "https://ci.example.edu", Subject: "repo:physics/*"}
	}
	strongTrust := served(t, ops.Trusts.CreateOidcTrust, trust(strongAccount)).OidcTrust.Id
	request := served(t, junior.Client.Members.RequestToJoin, &allotv1.RequestToJoinRequest{Org: "physics", Role: "strong"}).JoinRequest.Id

	const denied = "PERMISSION_DENIED"
	for _, permission := range []string{"audit.read", "allocation.read", "allocation.read:shared"} {
		refused(t, denied, c.Roles.CreateRole, &allotv1.CreateRoleRequest{OrgId: l.org, Name: "new", Permissions: []string{permission}})
		refused(t, denied, c.Roles.UpdateRole, &allotv1.UpdateRoleRequest{Id: own, Permissions: []string{permission}})
	}
	for _, role := range []string{"strong", "owner", "billing"} {
		refused(t, denied, c.Members.UpdateMembership, &allotv1.UpdateMembershipRequest{Id: l.membership(p).Id, Role: &role})
		refused(t, denied, c.Members.CreateInvitation, &allotv1.CreateInvitationRequest{OrgId: l.org, Email: "x@example.edu", Role: role})
		refused(t, denied, c.Members.CreatePasscode, &allotv1.CreatePasscodeRequest{OrgId: l.org, Role: role})
		refused(t, denied, c.Members.DecideJoinRequest, &allotv1.DecideJoinRequestRequest{Id: request, Approve: true, Role: role})
		refused(t, denied, c.Identity.CreateServiceAccount, &allotv1.CreateServiceAccountRequest{OrgId: l.org, Name: "new", Role: role})
		refused(t, denied, c.Identity.UpdateServiceAccount, &allotv1.UpdateServiceAccountRequest{Id: weakAccount, Role: &role})
	}
	refused(t, denied, c.Members.DecideJoinRequest, &allotv1.DecideJoinRequestRequest{Id: request, Approve: true})
	refused(t, denied, c.Identity.CreateApiKey, &allotv1.CreateApiKeyRequest{ServiceAccountId: strongAccount, Name: "mine"})
	refused(t, denied, c.Identity.UpdateApiKey, &allotv1.UpdateApiKeyRequest{Id: strongKey, Clear: []string{"expires_at"}})
	refused(t, denied, c.Trusts.CreateOidcTrust, trust(strongAccount))
	refused(t, denied, c.Trusts.UpdateOidcTrust, &allotv1.UpdateOidcTrustRequest{Id: strongTrust, Subject: new("repo:clerk/*")})
	assert.NotEmpty(t, l.Audit(&allotv1.ListAuditEntriesRequest{ActorId: p.ID, Denied: new(true)}), "such a denial is audited")

	// Nor can they take one away.
	refused(t, denied, c.Members.UpdateMembership, &allotv1.UpdateMembershipRequest{Id: l.membership(owner).Id, Role: new("weak")})
	refused(t, denied, c.Members.DeleteMembership, &allotv1.DeleteMembershipRequest{Id: l.membership(owner).Id})
	refused(t, denied, c.Roles.UpdateRole, &allotv1.UpdateRoleRequest{Id: strong, Clear: []string{"permissions"}})
	demotion := served(t, owner.Client.Members.RequestToJoin, &allotv1.RequestToJoinRequest{Org: "physics", Role: "billing"}).JoinRequest.Id
	refused(t, denied, c.Members.DecideJoinRequest, &allotv1.DecideJoinRequestRequest{Id: demotion, Approve: true, Role: "weak"})

	// What they have, they can give.
	served(t, c.Roles.CreateRole, &allotv1.CreateRoleRequest{OrgId: l.org, Name: "new", Permissions: []string{"allocation.read:own"}})
	served(t, c.Members.DecideJoinRequest, &allotv1.DecideJoinRequestRequest{Id: request, Approve: true, Role: "clerk"})
	served(t, c.Members.CreatePasscode, &allotv1.CreatePasscodeRequest{OrgId: l.org, Role: "new"})
	served(t, c.Identity.CreateApiKey, &allotv1.CreateApiKeyRequest{ServiceAccountId: weakAccount, Name: "mine"})
	served(t, c.Trusts.CreateOidcTrust, trust(weakAccount))
}
