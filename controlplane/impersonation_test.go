package controlplane_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (l lab) impersonate(admin *client.Client, p *allottest.Person) *allotv1.Session {
	l.t.Helper()
	return served(l.t, admin.Auth.Impersonate, &allotv1.ImpersonateRequest{UserId: p.ID, Reason: "ticket 42", Minutes: 5}).Session
}

func TestImpersonationIsBriefAndRecordsBothIdentities(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p, admin := l.hire("lise", "owner"), l.NewUser("root@example.edu")
	l.promote(admin)
	refused(t, "INVALID_ARGUMENT", admin.Client.Auth.Impersonate, &allotv1.ImpersonateRequest{UserId: p.ID, Reason: " "})
	l.SetKey("auth.impersonation_minutes", "20")
	long := served(t, admin.Client.Auth.Impersonate, &allotv1.ImpersonateRequest{UserId: p.ID, Reason: "x", Minutes: 100_000}).Session
	assert.WithinDuration(t, l.Now().Add(20*time.Minute), long.AccessTokenExpiresAt.AsTime(), 0)

	session := l.impersonate(admin.Client, p)
	assert.Empty(t, session.RefreshToken)
	assert.Equal(t, "ticket 42", l.Audit(&allotv1.ListAuditEntriesRequest{ActorId: admin.ID})[0].Reason)
	c := l.Client(session.AccessToken)
	caller := served(t, c.Identity.GetCaller, &allotv1.GetCallerRequest{})
	assert.Equal(t, []string{p.ID, admin.ID}, []string{caller.Id, caller.ImpersonatorId})

	served(t, c.Projects.CreateProject, &allotv1.CreateProjectRequest{OrgId: l.org, Name: "thesis"})
	refused(t, "PERMISSION_DENIED", c.Orgs.UpdateOrg, &allotv1.UpdateOrgRequest{Id: l.org})
	entries := served(t, p.Client.Audit.ListAuditEntries, &allotv1.ListAuditEntriesRequest{OrgId: l.org, ActorId: p.ID}).Entries
	require.Len(t, entries, 2)
	for _, entry := range entries {
		assert.Equal(t, admin.ID, entry.ImpersonatorId, entry.Action)
		assert.Empty(t, entry.Address, "a tenant is not shown where an operator is")
	}

	l.Skip(5 * time.Minute)
	assert.Equal(t, "UNAUTHENTICATED", l.try(session.AccessToken))

	session = l.impersonate(admin.Client, p)
	require.Empty(t, l.try(session.AccessToken))
	served(t, l.Operator.Users.UpdateUser, &allotv1.UpdateUserRequest{Id: admin.ID, PlatformRole: new("")})
	assert.Equal(t, "UNAUTHENTICATED", l.try(session.AccessToken), "it ends with the admin's own right")
}

func TestAnImpersonatorMintsNothingAndHasNoPlatformRole(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.NewSku("gpu", 100, 1)
	p := l.hire("lise", "owner")
	l.promote(p)
	account := served(t, p.Client.Identity.CreateServiceAccount, &allotv1.CreateServiceAccountRequest{OrgId: l.org, Name: "ci", Role: "owner"}).ServiceAccount.Id
	trust := &allotv1.CreateOidcTrustRequest{ServiceAccountId: account, Issuer: "https://ci.example.edu", Subject: "repo:physics/*"}
	trustID := served(t, p.Client.Trusts.CreateOidcTrust, trust).OidcTrust.Id
	c := l.Client(l.impersonate(l.Operator, p).AccessToken)

	const denied = "PERMISSION_DENIED"
	refused(t, denied, c.Users.ListUsers, &allotv1.ListUsersRequest{})
	refused(t, denied, c.Auth.Impersonate, &allotv1.ImpersonateRequest{UserId: p.ID, Reason: "again"})
	refused(t, denied, c.Auth.CreateOrgToken, &allotv1.CreateOrgTokenRequest{OrgId: l.org})
	refused(t, denied, c.Auth.BeginOidcLink, &allotv1.BeginOidcLinkRequest{RedirectUri: "http://127.0.0.1/done", Password: p.Password})
	refused(t, denied, c.Identity.CreateUserApiKey, &allotv1.CreateUserApiKeyRequest{Name: "mine"})
	refused(t, denied, c.Identity.CreateApiKey, &allotv1.CreateApiKeyRequest{ServiceAccountId: account, Name: "mine"})
	refused(t, denied, c.Trusts.CreateOidcTrust, trust)
	refused(t, denied, c.Trusts.UpdateOidcTrust, &allotv1.UpdateOidcTrustRequest{Id: trustID, Subject: new("repo:mine/*")})
	refused(t, denied, c.Members.CreatePasscode, &allotv1.CreatePasscodeRequest{OrgId: l.org, Role: "owner"})
	refused(t, denied, c.Members.CreateInvitation, &allotv1.CreateInvitationRequest{OrgId: l.org, Email: "me@example.edu", Role: "owner"})
	refused(t, denied, c.Account.ChangePassword, &allotv1.ChangePasswordRequest{Password: p.Password, NewPassword: otherPassword})
	refused(t, denied, c.Account.UpdateProfile, &allotv1.UpdateProfileRequest{Email: new("me@example.edu"), Password: p.Password})
	refused(t, denied, c.Account.BeginTotp, &allotv1.BeginTotpRequest{Password: p.Password})
	refused(t, denied, c.Account.RenewRecoveryCodes, &allotv1.RenewRecoveryCodesRequest{Code: "123456"})
}
