package controlplane_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// answer begins a sign-in, and returns the request that would complete it with a code.
func (l lab) answer(p *allottest.Person, code string) *allotv1.CompleteLoginRequest {
	l.t.Helper()
	login := l.login(p.Email, p.Password)
	require.Nil(l.t, login.Session, "a password alone is not enough")
	return &allotv1.CompleteLoginRequest{Token: login.Challenge.Token, Code: code}
}

func TestACodeWorksOnce(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p := l.NewUser("lise@example.edu")
	secret, recovery := l.enrol(p)
	replicas := []*allottest.Server{l.Server, l.Replica()}
	assert.Empty(t, holders(t, l.Server, secret))
	assert.Empty(t, holders(t, l.Server, recovery[0]))

	for _, code := range []string{l.TOTP(secret), recovery[0]} {
		answers := []*allotv1.CompleteLoginRequest{l.answer(p, code), l.answer(p, code), l.answer(p, code), l.answer(p, code)}
		outcomes := race(len(answers), func(i int) error {
			_, err := replicas[i%2].Anonymous().Auth.CompleteLogin(t.Context(), answers[i])
			return err
		})
		assert.Equal(t, map[string]int{"": 1, "INVALID_CREDENTIALS": 3}, outcomes, code)
		refused(t, "INVALID_CREDENTIALS", p.Client.Account.DisableTotp, &allotv1.DisableTotpRequest{Code: code})
	}

	old := l.TOTP(secret)
	l.Skip(2 * time.Minute)
	refused(t, "INVALID_CREDENTIALS", l.public.Auth.CompleteLogin, l.answer(p, old))
}

func TestAChallengeIsNoSessionAndSoonLapses(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p := l.NewUser("lise@example.edu")
	secret, recovery := l.enrol(p)

	answer := l.answer(p, "not a code")
	assert.Equal(t, "UNAUTHENTICATED", l.try(answer.Token))
	refused(t, "INVALID_CREDENTIALS", l.public.Auth.CompleteLogin, answer)
	answer.Code = l.TOTP(secret)
	assert.True(t, served(t, l.public.Auth.CompleteLogin, answer).Session.Mfa, "a slip of the finger can be put right")

	answer = l.answer(p, recovery[0])
	l.Skip(time.Hour)
	refused(t, "INVALID_TOKEN", l.public.Auth.CompleteLogin, answer)

	answer = l.answer(p, recovery[0])
	p.Password = otherPassword
	served(t, l.public.Account.ResetPassword, &allotv1.ResetPasswordRequest{Token: l.resetCode(p.Email), NewPassword: p.Password})
	refused(t, "INVALID_TOKEN", l.public.Auth.CompleteLogin, answer)
	served(t, l.public.Auth.CompleteLogin, l.answer(p, recovery[0]))
}

func TestAnyoneCanTurnTotpOnAndOff(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p := l.NewUser("lise@example.edu")
	account := p.Client.Account

	refused(t, "INVALID_CREDENTIALS", account.BeginTotp, &allotv1.BeginTotpRequest{})
	totp := served(t, account.BeginTotp, &allotv1.BeginTotpRequest{Password: p.Password}).Totp
	assert.Regexp(t, "^otpauth://totp/.*secret="+totp.Secret, totp.Uri)
	refused(t, "INVALID_CREDENTIALS", account.ConfirmTotp, &allotv1.ConfirmTotpRequest{Code: "12345"})
	assert.NotNil(t, l.login(p.Email, p.Password).Session, "a secret counts only once it is confirmed")
	code := l.TOTP(totp.Secret)
	old := served(t, account.ConfirmTotp, &allotv1.ConfirmTotpRequest{Code: code}).RecoveryCodes
	refused(t, "INVALID_CREDENTIALS", l.public.Auth.CompleteLogin, l.answer(p, code))

	// A password alone can't replace the factor.
	refused(t, "INVALID_STATE_TRANSITION", account.BeginTotp, &allotv1.BeginTotpRequest{Password: p.Password})

	fresh := served(t, account.RenewRecoveryCodes, &allotv1.RenewRecoveryCodesRequest{Code: old[0]}).RecoveryCodes
	refused(t, "INVALID_CREDENTIALS", account.DisableTotp, &allotv1.DisableTotpRequest{Code: old[1]})
	served(t, account.DisableTotp, &allotv1.DisableTotpRequest{Code: fresh[0]})
	assert.False(t, l.signIn(p).Mfa)

	l.enrol(p)
	refused(t, "INVALID_CREDENTIALS", l.public.Auth.CompleteLogin, l.answer(p, fresh[1]))
	user := served(t, l.Operator.Users.ResetUserMfa, &allotv1.ResetUserMfaRequest{Id: p.ID, Reason: "lost phone"}).User
	assert.False(t, user.MfaEnabled)
	assert.Equal(t, "UNAUTHENTICATED", l.try(p.Token))
	assert.NotNil(t, l.login(p.Email, p.Password).Session)
}

func TestAnAdminCannotSignInWithoutASecondFactor(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p := l.hire("lise", "member")
	before, key := l.signIn(p), l.keyOf(p)
	served(t, l.Operator.Users.UpdateUser, &allotv1.UpdateUserRequest{Id: p.ID, PlatformRole: new("admin")})
	administers := func(token string) bool {
		_, err := l.Client(token).Users.ListUsers(t.Context(), &allotv1.ListUsersRequest{})
		return err == nil
	}

	assert.False(t, administers(before.AccessToken), "a session from before the promotion")
	assert.False(t, administers(key), "a key from before the promotion")
	renewed := served(t, l.public.Auth.RefreshSession, &allotv1.RefreshSessionRequest{RefreshToken: before.RefreshToken}).Session
	assert.False(t, administers(renewed.AccessToken))

	rival, first := l.login(p.Email, p.Password).Challenge, l.login(p.Email, p.Password)
	require.Nil(t, first.Session)
	secret := first.Challenge.Enroll.Secret
	refused(t, "INVALID_CREDENTIALS", l.public.Auth.CompleteLogin, &allotv1.CompleteLoginRequest{Token: first.Challenge.Token, Code: "12345"})
	enrolled := served(t, l.public.Auth.CompleteLogin, &allotv1.CompleteLoginRequest{Token: first.Challenge.Token, Code: l.TOTP(secret)})
	assert.NotEmpty(t, enrolled.RecoveryCodes)
	assert.True(t, administers(enrolled.Session.AccessToken))
	assert.False(t, administers(renewed.AccessToken), "the older session has still shown no second factor")

	// An earlier offer to enrol can't replace the factor.
	refused(t, "INVALID_CREDENTIALS", l.public.Auth.CompleteLogin, &allotv1.CompleteLoginRequest{Token: rival.Token, Code: l.TOTP(rival.Enroll.Secret)})
	assert.Nil(t, l.login(p.Email, p.Password).Challenge.Enroll)
	refused(t, "PERMISSION_DENIED", l.Client(enrolled.Session.AccessToken).Account.DisableTotp, &allotv1.DisableTotpRequest{Code: l.TOTP(secret)})
}

func TestAnAdminsSecondFactorOutlastsAChangeOfEmailAndAReset(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p := l.hire("lise", "member")
	l.promote(p)
	const mistyped = "stranger@example.edu"
	served(t, l.Operator.Users.UpdateUser, &allotv1.UpdateUserRequest{Id: p.ID, Email: new(mistyped)})
	served(t, l.public.Account.RequestPasswordReset, &allotv1.RequestPasswordResetRequest{Email: mistyped})
	served(t, l.public.Account.ResetPassword, &allotv1.ResetPasswordRequest{Token: l.Code(mistyped), NewPassword: "the stranger's own"})

	login := l.login(mistyped, "the stranger's own")
	require.NotNil(t, login.Challenge)
	assert.Nil(t, login.Challenge.Enroll)
}
