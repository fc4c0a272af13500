package client_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// signIn returns a new session of a new user.
func signIn(t *testing.T, srv *allottest.Server, email string) *allotv1.Session {
	t.Helper()
	p := srv.NewUser(email)
	resp, err := srv.Anonymous().Auth.Login(t.Context(), &allotv1.LoginRequest{Email: p.Email, Password: p.Password})
	require.NoError(t, err)
	return resp.GetSession()
}

// onRefresh returns the URL of a proxy on which meddle gets each refresh.
func onRefresh(t *testing.T, srv *allottest.Server, meddle func(http.ResponseWriter, *http.Request, http.Handler)) string {
	t.Helper()
	return proxy(t, srv, func(w http.ResponseWriter, r *http.Request, forward http.Handler) {
		if strings.HasSuffix(r.URL.Path, "/RefreshSession") {
			meddle(w, r, forward)
		} else {
			forward.ServeHTTP(w, r)
		}
	})
}

// program returns a client that shares nothing with others but the files.
func (v variables) program(t *testing.T) *client.Client {
	t.Helper()
	cfg, err := v.env().LoadConfig("", "")
	require.NoError(t, err)
	c, err := client.New(cfg)
	require.NoError(t, err)
	return c
}

func ping(ctx context.Context, c *client.Client) error {
	_, err := c.Identity.GetCaller(ctx, &allotv1.GetCallerRequest{})
	return err
}

func TestProgramsThatShareALoginRefreshItOnce(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	var refreshes atomic.Int32
	endpoint := onRefresh(t, srv, func(w http.ResponseWriter, r *http.Request, forward http.Handler) {
		refreshes.Add(1)
		forward.ServeHTTP(w, r)
	})
	session := signIn(t, srv, "ada@example.com")
	session.AccessTokenExpiresAt = timestamppb.New(time.Now().Add(10 * time.Second))
	v := saveLogin(t, endpoint, session)
	programs := []*client.Client{v.program(t), v.program(t), v.program(t), v.program(t)}
	pingAll := func() {
		var calls sync.WaitGroup
		for i := range 16 {
			calls.Go(func() { assert.NoError(t, ping(t.Context(), programs[i%len(programs)])) })
		}
		calls.Wait()
	}

	pingAll()
	assert.EqualValues(t, 1, refreshes.Load(), "a token is renewed before it expires")
	srv.Skip(time.Hour)
	pingAll()
	assert.EqualValues(t, 2, refreshes.Load(), "and when the server refuses it")
}

func TestAProgramThatEndsDuringARefreshDoesNotEndTheSession(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	ctx, interrupt := context.WithCancel(t.Context())
	endpoint := onRefresh(t, srv, func(w http.ResponseWriter, r *http.Request, forward http.Handler) {
		if ctx.Err() == nil {
			forward.ServeHTTP(httptest.NewRecorder(), r)
			interrupt()
			panic(http.ErrAbortHandler)
		}
		forward.ServeHTTP(w, r)
	})
	v := saveLogin(t, endpoint, signIn(t, srv, "ada@example.com"))
	srv.Skip(time.Hour)
	require.Error(t, ping(ctx, v.program(t)))
	assert.NoError(t, ping(t.Context(), v.program(t)))
}

func TestAProgramNeverBecomesAnotherUser(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	v := saveLogin(t, srv.URL, signIn(t, srv, "ada@example.com"))
	running := v.program(t)
	require.NoError(t, v.env().Login().Save(t.Context(), srv.URL, signIn(t, srv, "bob@example.com")))
	srv.Skip(time.Hour)
	assert.ErrorContains(t, ping(t.Context(), running), "changed to another user")
}

func TestAnEndedSessionAsksForALogin(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	c := saveLogin(t, srv.URL, signIn(t, srv, "ada@example.com")).program(t)
	_, err := c.Auth.Logout(t.Context(), &allotv1.LogoutRequest{})
	require.NoError(t, err)

	err = ping(t.Context(), c)
	assert.ErrorIs(t, err, client.ErrSessionEnded)
	assert.ErrorContains(t, err, "run allot login")
	_, err = c.Auth.GetAuthOptions(t.Context(), &allotv1.GetAuthOptionsRequest{})
	assert.NoError(t, err, "a public call needs no token")
}

func TestAStreamRenewsItsTokenAndReportsARefusal(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	session := signIn(t, srv, "ada@example.com")
	own, other := srv.NewOrg("physics", 0), srv.NewOrg("biology", 0)
	srv.AddMember(own.Id, &allottest.Person{ID: session.UserId}, "owner")
	c := saveLogin(t, srv.URL, session).program(t)
	export := func(orgID string) (string, error) {
		stream, err := c.Audit.ExportAuditEntries(t.Context(), &allotv1.ExportAuditEntriesRequest{OrgId: orgID})
		require.NoError(t, err)
		defer stream.Close()
		var csv strings.Builder
		for stream.Receive() {
			csv.Write(stream.Msg().GetCsv())
		}
		return csv.String(), stream.Err()
	}

	srv.Skip(time.Hour)
	csv, err := export(own.Id)
	require.NoError(t, err)
	assert.Contains(t, csv, "org.created")
	_, err = export(other.Id)
	assert.True(t, client.IsNotFound(err), err)
}

func TestALimitOnLoginAttemptsIsReportedAtOnce(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t, allottest.WithStoppedClock())
	srv.SetKey("rate_limit.login_attempts_per_minute", "1")
	c, err := client.New(client.Config{Endpoint: srv.URL, Anonymous: true})
	require.NoError(t, err)
	for _, reason := range []string{client.ReasonInvalidCredentials, client.ReasonRateLimited} {
		_, err = c.Auth.Login(t.Context(), &allotv1.LoginRequest{Email: "ada@example.com", Password: "a guess"})
		allottest.Refused(t, err, reason)
	}
}
