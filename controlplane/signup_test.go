package controlplane_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestSignUpFollowsItsPolicyKey(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.SetKey("org.default_plan", "default")
	mode := func() string { return served(t, l.public.Auth.GetAuthOptions, &allotv1.GetAuthOptionsRequest{}).Signup }
	orgs := func(req *allotv1.SignUpRequest) []*allotv1.Org {
		return served(t, l.signUp(req).Client.Orgs.ListOrgs, &allotv1.ListOrgsRequest{}).Orgs
	}
	stranger := &allotv1.SignUpRequest{Name: "Eve", Email: "eve@example.edu", Password: goodPassword}

	assert.Equal(t, "invite", mode())
	refused(t, "SIGNUP_CLOSED", l.public.Auth.SignUp, stranger)
	assert.Len(t, orgs(&allotv1.SignUpRequest{Email: "a@example.edu", Passcode: l.passcode("member")}), 1)
	assert.Empty(t, orgs(&allotv1.SignUpRequest{Email: "b@example.edu", JoinOrg: "physics"}), "a request is not yet a role")
	stranger.Passcode = "AAAA-BBBB-CCCC-DDDD"
	refused(t, "INVALID_TOKEN", l.public.Auth.SignUp, stranger)

	l.SetKey("auth.signup", "open")
	assert.Equal(t, "open", mode())
	personal := orgs(&allotv1.SignUpRequest{Email: "c@example.edu"})
	require.Len(t, personal, 1)
	assert.Regexp(t, "^personal-", personal[0].Slug)
	assert.Equal(t, "default", personal[0].Plan)
	refused(t, "INVALID_ARGUMENT", l.public.Auth.SignUp, &allotv1.SignUpRequest{Name: "Eve", Email: stranger.Email, Password: "ünïcödé"})

	l.SetKey("auth.signup", "closed")
	stranger.Passcode = l.passcode("member")
	refused(t, "SIGNUP_CLOSED", l.public.Auth.SignUp, stranger)

	hashes := column(t, l.Superuser(), "SELECT u::text FROM users u")
	require.Len(t, hashes, 3, "a refused sign-up leaves no user")
	assert.Contains(t, hashes[0], "$argon2id$")
	assert.Empty(t, holders(t, l.Server, goodPassword))
}

func TestEmailsCompareWithoutCase(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p := l.signUp(&allotv1.SignUpRequest{Email: "Marie@Example.edu", Passcode: l.passcode("member")})

	assert.Equal(t, p.ID, l.login("mARIE@example.EDU", p.Password).Session.UserId)
	refused(t, "NAME_TAKEN", l.Operator.Users.CreateUser, &allotv1.CreateUserRequest{Email: "MARIE@example.edu"})
	assert.Len(t, served(t, l.Operator.Users.ListUsers, &allotv1.ListUsersRequest{Email: "marie@EXAMPLE.edu"}).Users, 1)
	assert.Len(t, served(t, l.Operator.Members.ListMemberships, &allotv1.ListMembershipsRequest{Email: "marie@EXAMPLE.edu"}).Memberships, 1)

	passcode := l.passcode("member")
	assert.Equal(t, map[string]int{"": 4}, race(4, func(i int) error {
		email := []string{"pierre@example.edu", "PIERRE@example.edu"}[i%2]
		_, err := l.public.Auth.SignUp(t.Context(), &allotv1.SignUpRequest{Name: "Pierre", Email: email, Password: goodPassword, Passcode: passcode})
		return err
	}))
	assert.Len(t, served(t, l.Operator.Users.ListUsers, &allotv1.ListUsersRequest{Search: "pierre"}).Users, 1)
}

func TestNoReplyShowsWhetherAnEmailIsKnown(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	known := l.hire("known", "member")
	passwordless := served(t, l.Operator.Users.CreateUser, &allotv1.CreateUserRequest{Email: "new@example.edu"}).User
	const floor = 150 * time.Millisecond
	l.SetKey("auth.reply_floor_milliseconds", fmt.Sprint(floor.Milliseconds()))
	unknown := 0
	same := func(procedure, format, reason string) {
		t.Helper()
		unknown++
		var bodies []any
		for _, email := range []string{known.Email, passwordless.Email, fmt.Sprint("unknown", unknown, "@example.edu")} {
			began := time.Now()
			r := post(t, l.Server, "", "/allot.v1."+procedure, fmt.Sprintf(format, email))
			assert.GreaterOrEqual(t, time.Since(began), floor, "%s for %s", procedure, email)
			assert.Equal(t, reason, r.reason(), "%s for %s", procedure, email)
			bodies = append(bodies, r.field(t, "message"))
			assert.Equal(t, bodies[0], bodies[len(bodies)-1], procedure)
		}
	}
	signUp := func(rest string) string {
		return `{"name": "Eve", "email": %q, "password": "not the password", ` + rest + "}"
	}

	same("AuthService/Login", `{"email": %q, "password": "not the password"}`, "INVALID_CREDENTIALS")
	same("AuthService/Login", `{"email": %q}`, "INVALID_CREDENTIALS")
	same("AccountService/RequestPasswordReset", `{"email": %q}`, "")
	same("AuthService/SignUp", signUp(`"passcode": "AAAA-BBBB-CCCC-DDDD"`), "INVALID_TOKEN")
	same("AuthService/SignUp", signUp(`"joinOrg": "nowhere"`), "NOT_FOUND")
	same("AuthService/SignUp", signUp(`"passcode": "`+l.passcode("owner")+`"`), "")
	l.changePlan(&allotv1.UpdatePlanRequest{MaxUsers: new(int32(1))})
	same("AuthService/SignUp", signUp(`"passcode": "`+l.passcode("owner")+`"`), "QUOTA_EXCEEDED")

	assert.Contains(t, l.Mail(known.Email), "tried to sign up", "the address's owner is told")
	assert.Equal(t, "member", l.membership(known).Role)
	assert.Equal(t, known.ID, l.signIn(known).UserId, "the account is as it was")
}

func TestAnUnverifiedUserCanOnlyLookAroundAndCreateProjects(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.NewSku("gpu", 100, 1)
	p := l.signUp(&allotv1.SignUpRequest{Email: "new@example.edu", Passcode: l.passcode("owner")})
	c := p.Client

	served(t, c.Skus.ListSkus, &allotv1.ListSkusRequest{})
	served(t, c.Billing.GetBalance, &allotv1.GetBalanceRequest{OrgId: l.org})
	served(t, c.Projects.CreateProject, &allotv1.CreateProjectRequest{OrgId: l.org, Name: "thesis"})
	served(t, c.Account.UpdateProfile, &allotv1.UpdateProfileRequest{Name: new("Nova")})
	refused(t, "EMAIL_UNVERIFIED", c.Identity.CreateUserApiKey, &allotv1.CreateUserApiKeyRequest{Name: "laptop"})
	refused(t, "EMAIL_UNVERIFIED", c.Identity.CreateServiceAccount, &allotv1.CreateServiceAccountRequest{OrgId: l.org, Name: "ci", Role: "owner"})
	refused(t, "EMAIL_UNVERIFIED", c.Allocations.CreateAllocation, &allotv1.CreateAllocationRequest{OrgId: l.org, Name: "train", Sku: "gpu"})
	refused(t, "EMAIL_UNVERIFIED", c.Members.CreateInvitation, &allotv1.CreateInvitationRequest{OrgId: l.org, Email: "x@example.edu", Role: "member"})
	refused(t, "EMAIL_UNVERIFIED", c.Auth.CreateOrgToken, &allotv1.CreateOrgTokenRequest{OrgId: l.org})

	first := l.Code(p.Email)
	served(t, c.Account.SendVerificationEmail, &allotv1.SendVerificationEmailRequest{})
	code := l.Code(p.Email)
	assert.NotEqual(t, first, code)
	refused(t, "INVALID_TOKEN", l.public.Account.ResetPassword, &allotv1.ResetPasswordRequest{Token: code, NewPassword: otherPassword})
	served(t, l.public.Account.VerifyEmail, &allotv1.VerifyEmailRequest{Token: code})
	refused(t, "INVALID_TOKEN", l.public.Account.VerifyEmail, &allotv1.VerifyEmailRequest{Token: code})
	assert.Empty(t, l.try(l.keyOf(p)), "the same session can now make a key")
}

func TestAnAddressesOwnerCanTakeBackAnAccountMadeInTheirName(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	squatter := l.signUp(&allotv1.SignUpRequest{Email: "lise@example.edu", JoinOrg: "physics"})
	l.enrol(squatter)

	served(t, l.public.Account.RequestPasswordReset, &allotv1.RequestPasswordResetRequest{Email: "lise@example.edu"})
	served(t, l.public.Account.ResetPassword, &allotv1.ResetPasswordRequest{Token: l.Code("lise@example.edu"), NewPassword: otherPassword})
	assert.Equal(t, "UNAUTHENTICATED", l.try(squatter.Token))
	assert.NotNil(t, l.login("lise@example.edu", otherPassword).Session, "a factor set before the email was verified does not bind its owner")
}
