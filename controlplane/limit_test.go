package controlplane_test

import (
	"fmt"
	"net/http"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func behindProxies(cidrs ...string) allottest.Option {
	return allottest.WithConfig(func(cfg *controlplane.Config) { cfg.TrustedProxies = cidrs })
}

// guess tries a wrong password, in a request that says where it was forwarded from.
func guess(t *testing.T, srv *allottest.Server, email, forwardedFor string) reply {
	t.Helper()
	return post(t, srv, "", loginPath, fmt.Sprintf(`{"email": %q, "password": "a guess"}`, email), "X-Forwarded-For", forwardedFor)
}

func TestAnAddressGetsFiveLoginsAMinuteAcrossReplicas(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t, allottest.WithStoppedClock())
	replicas := []*allottest.Server{srv, srv.Replica()}

	assert.Equal(t, map[string]int{"INVALID_CREDENTIALS": 5, "RATE_LIMITED": 7}, race(12, func(i int) error {
		_, err := replicas[i%2].Anonymous().Auth.Login(t.Context(), &allotv1.LoginRequest{Email: fmt.Sprint(i, "@example.edu")})
		return err
	}))

	r := guess(t, srv, "lise@example.edu", "203.0.113.9")
	require.Equal(t, http.StatusTooManyRequests, r.status, "a forwarded address counts only from a configured proxy")
	assert.Equal(t, "5", r.header.Get("RateLimit-Limit"))
	assert.Equal(t, "0", r.header.Get("RateLimit-Remaining"))
	assert.NotEmpty(t, r.header.Get("RateLimit-Reset"))
	metrics := fetch(t, srv.URL+"/metrics", http.Header{"Authorization": {"Bearer " + srv.Token}})
	assert.Regexp(t, `(?m)^allot_rate_limited_total\{.*login_attempts_per_minute.*\} [1-9]`, metrics.body)

	wait, err := strconv.Atoi(r.header.Get("Retry-After"))
	require.NoError(t, err)
	assert.LessOrEqual(t, wait, 60)
	srv.Skip(time.Duration(wait-1) * time.Second)
	assert.Equal(t, "RATE_LIMITED", guess(t, srv, "lise@example.edu", "").reason())
	srv.Skip(time.Second)
	assert.Equal(t, "INVALID_CREDENTIALS", guess(t, srv, "lise@example.edu", "").reason())
}

func TestAnAccountHasALimitWhateverTheAddress(t *testing.T) {
	t.Parallel()
	l := newLab(t, behindProxies("127.0.0.0/8"))
	p, careful := l.NewUser("lise@example.edu"), l.NewUser("otto@example.edu")
	secret, _ := l.enrol(careful)
	replicas := []*allottest.Server{l.Server, l.Replica()}
	l.Skip(time.Hour)
	l.SetKey("rate_limit.login_attempts_per_account_per_hour", "3")

	for _, name := range []string{"lise", "nobody"} {
		var reasons []string
		for i := range 4 {
			email := name + []string{"@example.edu", "@EXAMPLE.edu"}[i%2]
			reasons = append(reasons, guess(t, replicas[i%2], email, fmt.Sprint("203.0.113.", i)).reason())
		}
		assert.Equal(t, []string{"INVALID_CREDENTIALS", "INVALID_CREDENTIALS", "INVALID_CREDENTIALS", "RATE_LIMITED"}, reasons, name)
	}
	refused(t, "RATE_LIMITED", l.public.Auth.Login, &allotv1.LoginRequest{Email: p.Email, Password: p.Password})

	answer := l.answer(careful, "12345")
	outcomes := race(6, func(int) error {
		_, err := l.public.Auth.CompleteLogin(t.Context(), answer)
		return err
	})
	assert.LessOrEqual(t, outcomes["INVALID_CREDENTIALS"], 3, "guesses at a code count too")
	answer.Code = l.TOTP(secret)
	refused(t, "RATE_LIMITED", l.public.Auth.CompleteLogin, answer)

	l.Skip(time.Hour)
	l.signIn(p)
}

func TestAProxyIsBelievedOnlyAboutItsOwnPeer(t *testing.T) {
	t.Parallel()
	l := newLab(t, behindProxies("127.0.0.0/8", "10.0.0.0/8"))
	for forwarded, want := range map[string]string{
		"203.0.113.9":                       "203.0.113.9",
		"198.51.100.1, 203.0.113.9":         "203.0.113.9",
		"10.1.1.1, 203.0.113.9, 10.0.0.2":   "203.0.113.9",
		"2001:db8::1":                       "2001:db8::1",
		"203.0.113.9, =HYPERLINK(nonsense)": "127.0.0.1",
	} {
		r := post(t, l.Server, l.Token, "/allot.v1.OrgService/UpdateOrgProfile", fmt.Sprintf(`{"id": %q}`, l.org), "X-Forwarded-For", forwarded)
		entries := l.Audit(&allotv1.ListAuditEntriesRequest{CorrelationId: r.header.Get("X-Request-Id")})
		assert.Equal(t, want, entries[0].Address, forwarded)
	}

	l.SetKey("rate_limit.login_attempts_per_minute", "1")
	assert.Equal(t, "INVALID_CREDENTIALS", guess(t, l.Server, "a@example.edu", "203.0.113.1").reason())
	assert.Equal(t, "INVALID_CREDENTIALS", guess(t, l.Server, "a@example.edu", "203.0.113.2").reason())
	assert.Equal(t, "RATE_LIMITED", guess(t, l.Server, "a@example.edu", "198.51.100.1, 203.0.113.2").reason())
}

func TestEachClassOfCallerHasItsOwnLimit(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p, neighbour := l.hire("lise", "member"), l.hire("otto", "member")
	l.SetKey("rate_limit.anonymous_requests_per_minute", "2")
	l.SetKey("rate_limit.user_requests_per_minute", "3")
	l.Skip(time.Minute)

	assert.Equal(t, map[string]int{"": 2, "RATE_LIMITED": 3}, race(5, func(int) error {
		_, err := l.public.Auth.GetAuthOptions(t.Context(), &allotv1.GetAuthOptionsRequest{})
		return err
	}))
	assert.Equal(t, map[string]int{"": 3, "RATE_LIMITED": 2}, race(5, func(int) error {
		_, err := p.Client.Account.GetProfile(t.Context(), &allotv1.GetProfileRequest{})
		return err
	}))
	assert.Empty(t, l.try(neighbour.Token))
	assert.Empty(t, l.try(l.Token))
}

func TestTheFinancialLimitIsExactAcrossReplicas(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.SetKey("rate_limit.financial_requests_per_minute", "3")
	l.Skip(time.Minute)
	replicas := []*allottest.Server{l.Server, l.Replica()}
	assert.Equal(t, map[string]int{"": 3, "RATE_LIMITED": 7}, race(10, func(i int) error {
		_, err := replicas[i%2].Operator.Billing.AdjustBalance(t.Context(),
			&allotv1.AdjustBalanceRequest{OrgId: l.org, Direction: 1, AmountMinor: 1, Currency: "USD", Reason: "test"})
		return err
	}))
}
