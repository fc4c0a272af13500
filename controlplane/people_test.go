package controlplane_test

import (
	"context"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	goodPassword  = "correct horse battery"
	otherPassword = "a staple, for a change"
)

// served makes a call that must succeed, and returns its response.
func served[Req, Resp any](t *testing.T, call func(context.Context, Req) (Resp, error), req Req) Resp {
	t.Helper()
	resp, err := call(t.Context(), req)
	require.NoError(t, err)
	return resp
}

// refused makes a call that must fail for a reason, and returns the refusal's message.
func refused[Req, Resp any](t *testing.T, reason string, call func(context.Context, Req) (Resp, error), req Req) string {
	t.Helper()
	_, err := call(t.Context(), req)
	return allottest.Refused(t, err, reason).Message
}

// race makes n calls at once, and counts their outcomes by reason, with "" for success.
func race(n int, call func(i int) error) map[string]int {
	errs := make([]error, n)
	var all sync.WaitGroup
	for i := range n {
		all.Go(func() { errs[i] = call(i) })
	}
	all.Wait()
	outcomes := map[string]int{}
	for _, err := range errs {
		reason := client.Reason(err)
		if err != nil && reason == "" {
			reason = err.Error()
		}
		outcomes[reason]++
	}
	return outcomes
}

// A lab is a server with one org. Its clock is stopped, and its login limits are out of the way.
type lab struct {
	*allottest.Server
	t      *testing.T
	org    string
	public *client.Client
}

func newLab(t *testing.T, options ...allottest.Option) lab {
	t.Helper()
	srv := allottest.Start(t, append(options, allottest.WithStoppedClock())...)
	srv.SetKey("rate_limit.login_attempts_per_minute", "1000")
	srv.SetKey("rate_limit.login_attempts_per_account_per_hour", "1000")
	srv.SetKey("auth.reply_floor_milliseconds", "0")
	return lab{srv, t, srv.NewOrg("physics", 100_000).Id, srv.Anonymous()}
}

// hire makes a person with a role in the lab's org.
func (l lab) hire(name, role string) *allottest.Person {
	l.t.Helper()
	p := l.NewUser(name + "@example.edu")
	l.AddMember(l.org, p, role)
	return p
}

func (l lab) login(email, password string) *allotv1.LoginResponse {
	l.t.Helper()
	return served(l.t, l.public.Auth.Login, &allotv1.LoginRequest{Email: email, Password: password})
}

// signIn gives a person without a second factor a fresh session.
func (l lab) signIn(p *allottest.Person) *allotv1.Session {
	l.t.Helper()
	session := l.login(p.Email, p.Password).Session
	p.Token, p.Client = session.GetAccessToken(), l.Client(session.GetAccessToken())
	return session
}

// signUp makes a person who has signed in, and has not verified their email.
func (l lab) signUp(req *allotv1.SignUpRequest) *allottest.Person {
	l.t.Helper()
	req.Name, req.Password = "Newcomer", goodPassword
	served(l.t, l.public.Auth.SignUp, req)
	p := &allottest.Person{Email: req.Email, Password: req.Password}
	p.ID = l.signIn(p).UserId
	return p
}

// promote makes a person a platform admin, enrols and signs them in, and returns their TOTP secret.
func (l lab) promote(p *allottest.Person) string {
	l.t.Helper()
	served(l.t, l.Operator.Users.UpdateUser, &allotv1.UpdateUserRequest{Id: p.ID, PlatformRole: new("admin")})
	challenge := l.login(p.Email, p.Password).Challenge
	secret := challenge.GetEnroll().GetSecret()
	session := served(l.t, l.public.Auth.CompleteLogin, &allotv1.CompleteLoginRequest{Token: challenge.GetToken(), Code: l.TOTP(secret)}).Session
	p.Token, p.Client = session.AccessToken, l.Client(session.AccessToken)
	return secret
}

// enrol turns on a person's TOTP.
func (l lab) enrol(p *allottest.Person) (secret string, recoveryCodes []string) {
	l.t.Helper()
	secret = served(l.t, p.Client.Account.BeginTotp, &allotv1.BeginTotpRequest{Password: p.Password}).Totp.Secret
	return secret, served(l.t, p.Client.Account.ConfirmTotp, &allotv1.ConfirmTotpRequest{Code: l.TOTP(secret)}).RecoveryCodes
}

func (l lab) passcode(role string) string {
	l.t.Helper()
	return served(l.t, l.Operator.Members.CreatePasscode, &allotv1.CreatePasscodeRequest{OrgId: l.org, Role: role}).Code
}

func (l lab) keyOf(p *allottest.Person) string {
	l.t.Helper()
	return served(l.t, p.Client.Identity.CreateUserApiKey, &allotv1.CreateUserApiKeyRequest{Name: "laptop"}).Token
}

func (l lab) profile(p *allottest.Person) *allotv1.User {
	l.t.Helper()
	return served(l.t, p.Client.Account.GetProfile, &allotv1.GetProfileRequest{}).User
}

// membership returns a person's membership of the lab's org, or nil.
func (l lab) membership(p *allottest.Person) *allotv1.Membership {
	l.t.Helper()
	found := served(l.t, l.Operator.Members.ListMemberships, &allotv1.ListMembershipsRequest{OrgId: l.org, UserId: p.ID}).Memberships
	if len(found) == 0 {
		return nil
	}
	return found[0]
}

// changePlan updates the plan that the lab's org is on.
func (l lab) changePlan(req *allotv1.UpdatePlanRequest) {
	l.t.Helper()
	req.Id = served(l.t, l.Operator.Plans.ListPlans, &allotv1.ListPlansRequest{}).Plans[0].Id
	served(l.t, l.Operator.Plans.UpdatePlan, req)
}

// try returns the reason for which a token is refused, or "".
func (l lab) try(token string) string {
	l.t.Helper()
	return post(l.t, l.Server, token, "/allot.v1.IdentityService/GetCaller", "{}").reason()
}
