package controlplane_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The server has its default policy throughout, limits included.
func TestALeadBringsInAResearcherWithoutTheOperator(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	srv.NewSku("gpu", 100, 1)
	public := srv.Anonymous()

	// An operator creates an org and its lead, and does no more.
	org := srv.NewOrg("physics", 100_000).Id
	user := served(t, srv.Operator.Users.CreateUser, &allotv1.CreateUserRequest{Email: "lise@example.edu", Name: "Lise"}).User
	served(t, srv.Operator.Members.CreateMembership, &allotv1.CreateMembershipRequest{OrgId: org, UserId: user.Id, Role: "owner"})
	assert.False(t, user.EmailVerified || user.HasPassword)

	// The lead verifies their email, and sets a password and a second factor.
	served(t, public.Account.ResetPassword, &allotv1.ResetPasswordRequest{Token: srv.Code(user.Email), NewPassword: goodPassword})
	login := &allotv1.LoginRequest{Email: user.Email, Password: goodPassword}
	lead := srv.Client(served(t, public.Auth.Login, login).Session.AccessToken)
	secret := served(t, lead.Account.BeginTotp, &allotv1.BeginTotpRequest{Password: goodPassword}).Totp.Secret
	served(t, lead.Account.ConfirmTotp, &allotv1.ConfirmTotpRequest{Code: srv.TOTP(secret)})
	challenged := served(t, public.Auth.Login, login)
	require.Nil(t, challenged.Session)
	lead = srv.Client(served(t, public.Auth.CompleteLogin,
		&allotv1.CompleteLoginRequest{Token: challenged.Challenge.Token, Code: srv.TOTP(secret)}).Session.AccessToken)
	user = served(t, lead.Account.GetProfile, &allotv1.GetProfileRequest{}).User
	assert.True(t, user.EmailVerified && user.HasPassword && user.MfaEnabled)

	// They hand out a passcode, by which a researcher joins.
	passcode := served(t, lead.Members.CreatePasscode, &allotv1.CreatePasscodeRequest{OrgId: org, Role: "member"}).Code
	served(t, public.Auth.SignUp, &allotv1.SignUpRequest{Name: "Otto", Email: "otto@example.edu", Password: otherPassword, Passcode: passcode})
	served(t, public.Account.VerifyEmail, &allotv1.VerifyEmailRequest{Token: srv.Code("otto@example.edu")})
	session := served(t, public.Auth.Login, &allotv1.LoginRequest{Email: "otto@example.edu", Password: otherPassword}).Session
	researcher := srv.Client(served(t, srv.Client(session.AccessToken).Identity.CreateUserApiKey, &allotv1.CreateUserApiKeyRequest{Name: "laptop"}).Token)

	// The researcher is refused an allocation.
	sshKey, publicKey := allottest.NewSSHKey(t)
	request := &allotv1.CreateAllocationRequest{OrgId: org, Name: "fission", Sku: "gpu", SshPublicKeys: []string{publicKey}}
	refused(t, "PERMISSION_DENIED", researcher.Allocations.CreateAllocation, request)

	// Made owner, they get one with the same key.
	membership := served(t, lead.Members.ListMemberships, &allotv1.ListMembershipsRequest{OrgId: org, Email: "otto@example.edu"}).Memberships[0]
	served(t, lead.Members.UpdateMembership, &allotv1.UpdateMembershipRequest{Id: membership.Id, Role: new("owner")})
	allocation := srv.Allocate(researcher, request)
	out, err := allottest.SSH(allocation.Nodes[0], sshKey, "echo hello")
	require.NoError(t, err)
	assert.Equal(t, "hello\n", out)

	// Once they are removed, neither their API key nor their SSH key works.
	served(t, lead.Members.DeleteMembership, &allotv1.DeleteMembershipRequest{Id: membership.Id, Reason: "moved to Göttingen"})
	refused(t, "API_ACCESS_DISABLED", researcher.Allocations.GetAllocation, &allotv1.GetAllocationRequest{Id: allocation.Id})
	srv.Advance(0)
	_, err = allottest.SSH(allocation.Nodes[0], sshKey, "echo hello")
	assert.ErrorContains(t, err, "unable to authenticate")

	// The lead can read who did that, and why.
	removal := served(t, lead.Audit.ListAuditEntries, &allotv1.ListAuditEntriesRequest{TargetId: membership.Id}).Entries[0]
	assert.Equal(t, user.Id, removal.ActorId)
	assert.Equal(t, "moved to Göttingen", removal.Reason)
	assert.Equal(t, "owner", removal.Before.AsMap()["role"])
}
