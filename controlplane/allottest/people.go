package allottest

import (
	"regexp"
	"time"

	"github.com/pquerna/otp/totp"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/controlplane/internal/mail"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A Person is a user who is signed in.
type Person struct {
	ID, Email, Password string
	// Token is their access token, and Client calls with it.
	Token  string
	Client *client.Client
}

// Mail returns the plain text of the newest email to an address, or "" if there is none.
func (s *Server) Mail(to string) string {
	s.tb.Helper()
	s.Advance(0)
	text, err := mail.ReadFolder(s.config.MailDir, to)
	require.NoError(s.tb, err)
	return text
}

var emailedCode = regexp.MustCompile(`allot_ot_[0-9a-f]{64}`)

// Code returns the code in the newest email to an address.
func (s *Server) Code(to string) string {
	s.tb.Helper()
	text := s.Mail(to)
	require.Regexp(s.tb, emailedCode, text)
	return emailedCode.FindString(text)
}

// NewUser makes a verified user who is in no org, and signs them in. The first
// call lifts the limits on signing in, and the floor under its replies.
func (s *Server) NewUser(email string) *Person {
	s.tb.Helper()
	s.eased.Do(func() {
		s.SetKey("rate_limit.login_attempts_per_minute", "1000")
		s.SetKey("rate_limit.login_attempts_per_account_per_hour", "1000")
		s.SetKey("auth.reply_floor_milliseconds", "0")
	})
	ctx, p := s.tb.Context(), &Person{Email: email, Password: "correct horse battery"}
	created, err := s.Operator.Users.CreateUser(ctx, &allotv1.CreateUserRequest{Email: email})
	require.NoError(s.tb, err)
	_, err = s.Anonymous().Account.ResetPassword(ctx, &allotv1.ResetPasswordRequest{Token: s.Code(email), NewPassword: p.Password})
	require.NoError(s.tb, err)
	login, err := s.Anonymous().Auth.Login(ctx, &allotv1.LoginRequest{Email: email, Password: p.Password})
	require.NoError(s.tb, err)
	p.ID, p.Token, p.Client = created.User.Id, login.Session.AccessToken, s.Client(login.Session.AccessToken)
	return p
}

// AddMember gives a person a role in an org.
func (s *Server) AddMember(orgID string, p *Person, role string) *allotv1.Membership {
	s.tb.Helper()
	created, err := s.Operator.Members.CreateMembership(s.tb.Context(), &allotv1.CreateMembershipRequest{OrgId: orgID, UserId: p.ID, Role: role})
	require.NoError(s.tb, err)
	return created.Membership
}

// TOTP moves the clock on by a step, since a code works once, and returns a secret's code for then.
func (s *Server) TOTP(secret string) string {
	s.tb.Helper()
	s.Skip(30 * time.Second)
	code, err := totp.GenerateCode(secret, s.Now())
	require.NoError(s.tb, err)
	return code
}
