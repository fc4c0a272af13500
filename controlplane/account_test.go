package controlplane_test

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (l lab) resetCode(email string) string {
	l.t.Helper()
	served(l.t, l.public.Account.RequestPasswordReset, &allotv1.RequestPasswordResetRequest{Email: email})
	return l.Code(email)
}

func TestChangingAPasswordEndsTheOtherSessions(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p := l.hire("lise", "member")
	other, pending := l.login(p.Email, p.Password).Session, l.resetCode(p.Email)
	change := &allotv1.ChangePasswordRequest{Password: p.Password, NewPassword: otherPassword}

	refused(t, "INVALID_CREDENTIALS", p.Client.Account.ChangePassword, &allotv1.ChangePasswordRequest{NewPassword: otherPassword})
	refused(t, "PERMISSION_DENIED", l.Client(l.keyOf(p)).Account.ChangePassword, change)
	require.Empty(t, l.try(other.AccessToken))
	served(t, p.Client.Account.ChangePassword, change)

	assert.Empty(t, l.try(p.Token))
	assert.Equal(t, "UNAUTHENTICATED", l.try(other.AccessToken))
	refused(t, "INVALID_CREDENTIALS", l.public.Auth.Login, &allotv1.LoginRequest{Email: p.Email, Password: p.Password})
	refused(t, "INVALID_TOKEN", l.public.Account.ResetPassword, &allotv1.ResetPasswordRequest{Token: pending, NewPassword: goodPassword})
	assert.NotNil(t, l.login(p.Email, otherPassword).Session)
}

func TestAResetCodeWorksOnceWithinAnHourAndEndsAllSessions(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p := l.NewUser("lise@example.edu")
	reset := func(code string) error {
		_, err := l.public.Account.ResetPassword(t.Context(), &allotv1.ResetPasswordRequest{Token: code, NewPassword: otherPassword})
		return err
	}

	stale := l.resetCode(p.Email)
	l.Skip(time.Hour)
	allottest.Refused(t, reset(stale), "INVALID_TOKEN")

	code := l.resetCode(p.Email)
	require.Regexp(t, "^allot_ot_[0-9a-f]{64}$", code)
	assert.Empty(t, holders(t, l.Server, strings.TrimPrefix(code, "allot_ot_")))
	l.Skip(time.Hour - time.Second)
	session := l.signIn(p)
	require.Empty(t, l.try(p.Token))
	assert.Equal(t, map[string]int{"": 1, "INVALID_TOKEN": 3}, race(4, func(int) error { return reset(code) }))

	assert.Equal(t, "UNAUTHENTICATED", l.try(p.Token))
	refused(t, "UNAUTHENTICATED", l.public.Auth.RefreshSession, &allotv1.RefreshSessionRequest{RefreshToken: session.RefreshToken})
	assert.NotNil(t, l.login(p.Email, otherPassword).Session)
}

func TestANewEmailHoldsOnceItIsVerified(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p, neighbour := l.NewUser("lise@example.edu"), l.NewUser("otto@example.edu")
	update := p.Client.Account.UpdateProfile

	served(t, update, &allotv1.UpdateProfileRequest{Name: new("Lise Meitner"), Phone: new("+43 1 234")})
	user := served(t, update, &allotv1.UpdateProfileRequest{Phone: new("")}).User
	assert.Equal(t, []string{"Lise Meitner", ""}, []string{user.Name, user.Phone})

	refused(t, "INVALID_CREDENTIALS", update, &allotv1.UpdateProfileRequest{Email: new("lise@example.se")})
	served(t, update, &allotv1.UpdateProfileRequest{Email: &neighbour.Email, Password: p.Password})
	assert.Equal(t, p.Email, l.profile(p).Email, "a taken address gets the same reply, and is not taken over")

	toOldAddress := l.resetCode(p.Email)
	served(t, update, &allotv1.UpdateProfileRequest{Email: new("lise@example.se"), Password: p.Password})
	assert.Equal(t, p.Email, l.profile(p).Email)
	served(t, l.public.Account.VerifyEmail, &allotv1.VerifyEmailRequest{Token: l.Code("lise@example.se")})
	assert.Equal(t, "lise@example.se", l.profile(p).Email)
	assert.Equal(t, p.ID, l.login("lise@example.se", p.Password).Session.UserId)
	refused(t, "INVALID_CREDENTIALS", l.public.Auth.Login, &allotv1.LoginRequest{Email: p.Email, Password: p.Password})
	refused(t, "INVALID_TOKEN", l.public.Account.ResetPassword, &allotv1.ResetPasswordRequest{Token: toOldAddress, NewPassword: otherPassword})

	toOldAddress = l.resetCode("lise@example.se")
	user = served(t, l.Operator.Users.UpdateUser, &allotv1.UpdateUserRequest{Id: p.ID, Email: new("lise@example.uk")}).User
	assert.False(t, user.EmailVerified, "an operator's word does not verify an address")
	refused(t, "INVALID_TOKEN", l.public.Account.ResetPassword, &allotv1.ResetPasswordRequest{Token: toOldAddress, NewPassword: otherPassword})
}

func TestAnExportHasAllOfOnesDataAndNoSecret(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.NewSku("gpu", 100, 1)
	p, neighbour := l.hire("lise", "developer"), l.hire("otto", "owner")
	session, key := l.signIn(p), l.keyOf(p)
	secret, recovery := l.enrol(p)
	allocation := l.Allocate(p.Client, &allotv1.CreateAllocationRequest{OrgId: l.org, Name: "train", Sku: "gpu"})
	served(t, p.Client.Members.RequestToJoin, &allotv1.RequestToJoinRequest{Org: "physics", Role: "owner", Message: "I run the lab"})

	data := served(t, p.Client.Account.ExportAccount, &allotv1.ExportAccountRequest{}).Data
	text := protojson.Format(data)
	for _, want := range []string{p.Email, l.membership(p).Id, "I run the lab", session.Id, "laptop", allocation.Id, "audit_", "127.0.0.1"} {
		assert.Contains(t, text, want, "among %s", slices.Sorted(maps.Keys(data.Fields)))
	}
	for _, unwanted := range []string{"argon2", key, secret, recovery[0], session.RefreshToken, neighbour.Email} {
		assert.NotContains(t, text, unwanted)
	}
}

func TestDeletionLeavesOnlyAnOpaqueID(t *testing.T) {
	t.Parallel()
	deletions := map[string]func(l lab, p *allottest.Person){
		"by oneself": func(l lab, p *allottest.Person) {
			refused(l.t, "INVALID_CREDENTIALS", p.Client.Account.DeleteAccount, &allotv1.DeleteAccountRequest{})
			served(l.t, p.Client.Account.DeleteAccount, &allotv1.DeleteAccountRequest{Password: p.Password})
		},
		"by an operator": func(l lab, p *allottest.Person) {
			served(l.t, l.Operator.Users.DeleteUser, &allotv1.DeleteUserRequest{Id: p.ID, Reason: "asked by letter"})
		},
	}
	for name, erase := range deletions {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := newLab(t)
			l.NewSku("gpu", 100, 1)
			l.SetKey("org.default_plan", "default")
			l.SetKey("auth.signup", "open")
			served(t, l.public.Auth.SignUp, &allotv1.SignUpRequest{Name: "Ettore Majorana", Email: "ettore@example.it", Password: goodPassword})
			p := &allottest.Person{Email: "ettore@example.it", Password: goodPassword}
			p.ID = l.signIn(p).UserId
			personal := served(t, p.Client.Orgs.ListOrgs, &allotv1.ListOrgsRequest{}).Orgs[0]

			// They leave their mark wherever they can.
			l.NewOrg("chemistry", 0)
			_, invitation := l.invite(p.Email, "developer")
			served(t, p.Client.Members.AcceptInvitation, &allotv1.AcceptInvitationRequest{Token: invitation})
			served(t, p.Client.Members.RequestToJoin, &allotv1.RequestToJoinRequest{Org: "chemistry", Message: "Majorana here"})
			served(t, p.Client.Account.UpdateProfile, &allotv1.UpdateProfileRequest{Phone: new("+39 081 555"), Email: new("ettore@example.ar"), Password: p.Password})
			p.Email = "ettore@example.ar"
			served(t, l.public.Account.VerifyEmail, &allotv1.VerifyEmailRequest{Token: l.Code(p.Email)})
			l.invite(p.Email, "owner")
			served(t, l.Operator.Users.UpdateUser, &allotv1.UpdateUserRequest{Id: p.ID, Name: new("E. Majorana")})
			l.resetCode(p.Email)
			key := l.keyOf(p)
			_, sshKey := allottest.NewSSHKey(t)
			allocation := l.Allocate(p.Client, &allotv1.CreateAllocationRequest{OrgId: l.org, Name: "train", Sku: "gpu", SshPublicKeys: []string{sshKey + " " + p.Email}})
			l.Advance(2 * time.Minute)
			l.Release(p.Client, allocation.Id, "")
			ledger := len(l.Ledger(l.org))
			require.NotEmpty(t, holders(t, l.Server, "Majorana"))

			erase(l, p)
			l.Advance(0)
			for _, trace := range []string{"ettore", "Majorana", "081 555"} {
				assert.Empty(t, holders(t, l.Server, trace), trace)
			}
			entries := l.Audit(&allotv1.ListAuditEntriesRequest{ActorId: p.ID})
			assert.NotEmpty(t, entries)
			for _, entry := range entries {
				assert.Empty(t, entry.Address+entry.UserAgent, entry.Action)
			}
			assert.Len(t, l.Ledger(l.org), ledger)
			l.VerifyLedger()

			assert.Equal(t, "UNAUTHENTICATED", l.try(p.Token))
			assert.Equal(t, "UNAUTHENTICATED", l.try(key))
			assert.Nil(t, l.membership(p))
			refused(t, "NOT_FOUND", l.Operator.Users.GetUser, &allotv1.GetUserRequest{Id: p.ID})
			assert.Equal(t, allotv1.OrgStatus_ORG_STATUS_ARCHIVED, served(t, l.Operator.Orgs.GetOrg, &allotv1.GetOrgRequest{Id: personal.Id}).Org.Status)
			assert.NotEqual(t, p.ID, l.NewUser(p.Email).ID, "the address is free again")
		})
	}
}

func TestDeletionReachesNothingByAnEmailThatWasNeverVerified(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	id, _ := l.invite("lise@example.edu", "owner")
	stranger := l.signUp(&allotv1.SignUpRequest{Email: "lise@example.edu", JoinOrg: "physics"})
	served(t, stranger.Client.Account.DeleteAccount, &allotv1.DeleteAccountRequest{Password: stranger.Password})

	assert.Len(t, served(t, l.Operator.Members.ListInvitations, &allotv1.ListInvitationsRequest{OrgId: l.org}).Invitations, 1)
	assert.Equal(t, "127.0.0.1", l.Audit(&allotv1.ListAuditEntriesRequest{TargetId: id, Action: "invitation.created"})[0].Address)
}

func TestThePlatformNeverLosesItsLastAdmin(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	a, b := l.NewUser("a@example.edu"), l.NewUser("b@example.edu")
	l.promote(a)
	l.promote(b)
	bootstrap := served(t, l.Operator.Identity.GetCaller, &allotv1.GetCallerRequest{}).Id
	served(t, a.Client.Identity.DeleteServiceAccount, &allotv1.DeleteServiceAccountRequest{Id: bootstrap})

	var last *allottest.Person
	assert.Equal(t, map[string]int{"": 1, "IN_USE": 1}, race(2, func(i int) error {
		p := []*allottest.Person{a, b}[i]
		_, err := p.Client.Users.UpdateUser(t.Context(), &allotv1.UpdateUserRequest{Id: p.ID, PlatformRole: new("")})
		if err != nil {
			last = p
		}
		return err
	}))
	require.NotNil(t, last)
	refused(t, "IN_USE", last.Client.Users.DeleteUser, &allotv1.DeleteUserRequest{Id: last.ID})
	refused(t, "IN_USE", last.Client.Account.DeleteAccount, &allotv1.DeleteAccountRequest{Password: last.Password})
}
