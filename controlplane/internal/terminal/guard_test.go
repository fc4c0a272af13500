package terminal_test

import (
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/termwire"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (r *rig) refuses(token, reason string) (message string) {
	r.t.Helper()
	_, err := r.Anonymous().DialTerminal(r.t.Context(), token, client.TerminalOptions{})
	var refusal *client.Error
	require.ErrorAs(r.t, err, &refusal)
	require.Equal(r.t, reason, refusal.Reason, refusal.Message)
	return refusal.Message
}

func TestATokenWorksOnceForSecondsThroughAnyReplica(t *testing.T) {
	r := newRig(t)
	replicas, token := []*allottest.Server{r.Server, r.Replica()}, r.token(r.dev)
	var stored int
	require.NoError(t, r.Superuser().QueryRow(t.Context(),
		"SELECT count(*) FROM terminals t WHERE strpos(t::text, $1) > 0", token[len(token)-32:]).Scan(&stored))
	assert.Zero(t, stored)

	var racers sync.WaitGroup
	reasons := make([]string, 4)
	for i := range reasons {
		racers.Go(func() {
			opened, err := replicas[i%2].Anonymous().DialTerminal(t.Context(), token, client.TerminalOptions{})
			if reasons[i] = "opened"; err != nil {
				reasons[i] = client.Reason(err)
			} else {
				opened.Close()
			}
		})
	}
	racers.Wait()
	assert.ElementsMatch(t, []string{"opened", "INVALID_TOKEN", "INVALID_TOKEN", "INVALID_TOKEN"}, reasons)

	early, late := r.token(r.dev), r.token(r.dev)
	r.Skip(29 * time.Second)
	r.openAt(replicas[1], early)
	r.Skip(time.Second)
	for _, bad := range []string{late, "", r.Token} {
		r.refuses(bad, "INVALID_TOKEN")
	}
}

func TestTokensAreRateLimitedForEachCallerAcrossReplicas(t *testing.T) {
	r := newRig(t)
	key := r.NewToken(r.orgID, "owner")
	_, err := r.Operator.Policy.CreatePolicyKey(t.Context(), &allotv1.CreatePolicyKeyRequest{
		Key: "rate_limit.terminal_token_requests_per_minute", Value: "2", Scope: "org", ScopeId: r.orgID,
	})
	require.NoError(t, err)
	r.token(r.Client(key))
	r.token(r.Replica().Client(key))

	_, err = r.ask(r.Client(key))
	assert.Equal(t, time.Minute, allottest.Refused(t, err, "RATE_LIMITED").RetryAfter)
	r.token(r.dev)
	r.Skip(time.Minute)
	r.token(r.Client(key))
}

func TestOnlyTrustedPagesAndPlainURLsGetASocket(t *testing.T) {
	r := newEmptyRig(t, 0, allottest.WithConfig(func(c *controlplane.Config) { c.CORSOrigins = []string{"https://app.example.com"} }))
	status := func(origin, query string) int {
		//nolint:bodyclose // Dial has closed it.
		conn, resp, err := websocket.Dial(t.Context(), r.URL+termwire.Path+query, &websocket.DialOptions{HTTPHeader: http.Header{"Origin": {origin}}})
		if err == nil {
			_ = conn.CloseNow()
		}
		return resp.StatusCode
	}
	for _, origin := range []string{"", r.URL, "https://app.example.com"} {
		assert.Equal(t, http.StatusSwitchingProtocols, status(origin, ""), origin)
	}
	for _, origin := range []string{"null", "http://app.example.com", "https://app.example.com.example.net", "http://127.0.0.1:1"} {
		assert.Equal(t, http.StatusForbidden, status(origin, ""), origin)
	}
	assert.Equal(t, http.StatusBadRequest, status("", "?token=allot_term_0123"))
}

func TestASocketThatSendsNoTokenIsClosed(t *testing.T) {
	r := newEmptyRig(t, 0)
	r.SetKey("terminal.open_seconds", "1")
	_, _, err := r.dial().Read(t.Context())
	assert.Error(t, err)
}

func TestOpenTerminalsAreBounded(t *testing.T) {
	r := newRig(t)
	r.SetKey("terminal.max_open_per_user", "1")
	r.SetKey("terminal.max_open_per_replica", "1")
	other := r.Replica()
	first := r.openAt(other, r.token(r.dev))
	assert.Contains(t, r.refuses(r.token(r.dev), "QUOTA_EXCEEDED"), "terminal.max_open_per_user")

	token := r.token(r.Operator)
	_, err := other.Anonymous().DialTerminal(t.Context(), token, client.TerminalOptions{})
	assert.Equal(t, "UNAVAILABLE", client.Reason(err))
	r.openAt(r.Replica(), token)

	first.enter("exit")
	_, err = first.Wait(t.Context())
	require.NoError(t, err)
	r.openAt(r.Replica(), r.token(r.dev))
}

func TestMembersEnterOnlyWhileTheAllocationIsShared(t *testing.T) {
	r := newRig(t)
	member := r.As(r.orgID, "member")
	share := func(access string) {
		_, err := r.dev.Allocations.UpdateAllocation(t.Context(), &allotv1.UpdateAllocationRequest{Id: r.allocation, Access: &access})
		require.NoError(t, err)
	}
	_, err := r.ask(member)
	allottest.Refused(t, err, "PERMISSION_DENIED")
	_, err = r.ask(r.As(r.NewOrg("biology", 1).Id, "owner"))
	allottest.Refused(t, err, "NOT_FOUND")

	share("org")
	s, unused := r.open(member), r.token(member)
	share("private")
	assert.Equal(t, "PERMISSION_DENIED", s.ends("access_ended").Reason)
	r.refuses(unused, "PERMISSION_DENIED")
}

func TestLosingTheRightEndsAnOpenTerminal(t *testing.T) {
	r := newEmptyRig(t, 1)
	r.allocation = r.allocate(r.dev, "train", "org")
	ctx, other := t.Context(), r.Replica()
	// Each terminal is on another replica than the change.
	open := func(c *client.Client) *screen { return r.openAt(other, r.token(c)) }
	must := func(_ any, err error) {
		t.Helper()
		require.NoError(t, err)
	}

	ada := r.NewUser("ada@example.org")
	r.AddMember(r.orgID, ada, "member")
	key, err := ada.Client.Identity.CreateUserApiKey(ctx, &allotv1.CreateUserApiKeyRequest{Name: "laptop"})
	require.NoError(t, err)
	byKey, bySession := open(r.Client(key.Token)), open(ada.Client)
	must(ada.Client.Identity.RevokeUserApiKey(ctx, &allotv1.RevokeUserApiKeyRequest{Id: key.ApiKey.Id}))
	assert.Equal(t, "UNAUTHENTICATED", byKey.ends("access_ended").Reason)
	must(ada.Client.Auth.Logout(ctx, &allotv1.LogoutRequest{}))
	assert.Equal(t, "UNAUTHENTICATED", bySession.ends("access_ended").Reason)

	bob := r.NewUser("bob@example.org")
	membership := r.AddMember(r.orgID, bob, "member")
	s := open(bob.Client)
	must(r.Operator.Members.DeleteMembership(ctx, &allotv1.DeleteMembershipRequest{Id: membership.Id}))
	assert.Equal(t, "NOT_FOUND", s.ends("access_ended").Reason)

	r.Advance(0)
	tenant, operator := open(r.dev), open(r.Operator)
	must(r.Operator.Orgs.SuspendOrg(ctx, &allotv1.SuspendOrgRequest{Id: r.orgID, Reason: "test"}))
	assert.Equal(t, "ORG_SUSPENDED", tenant.ends("access_ended").Reason)
	assert.Equal(t, "ORG_SUSPENDED", operator.ends("access_ended").Reason)
	assert.Len(t, r.closings(), 5)
}

func TestATerminalOutlastsItsAccessTokenButNotItsKey(t *testing.T) {
	r := newEmptyRig(t, 1)
	r.SetKey("terminal.idle_minutes", "1000")
	r.SetKey("terminal.recheck_seconds", "1")
	ada := r.NewUser("ada@example.org")
	r.AddMember(r.orgID, ada, "developer")
	r.allocation = r.allocate(ada.Client, "train", "private")
	key, err := ada.Client.Identity.CreateUserApiKey(t.Context(), &allotv1.CreateUserApiKeyRequest{Name: "brief", ExpiresAt: timestamppb.New(r.Now().Add(time.Hour))})
	require.NoError(t, err)
	bySession, byKey := r.open(ada.Client), r.open(r.Client(key.Token))

	r.Skip(2 * time.Hour)
	_, err = r.ask(ada.Client)
	allottest.Refused(t, err, "UNAUTHENTICATED")
	assert.Contains(t, byKey.ends("access_ended").Message, "expired")

	// Only a caller who is still signed in is told of the release.
	r.Release(r.Operator, r.allocation, "test")
	assert.Equal(t, "INVALID_STATE_TRANSITION", bySession.ends("access_ended").Reason)
}

func TestATerminalWhoseRightCannotBeCheckedEnds(t *testing.T) {
	r := newRig(t)
	r.SetKey("terminal.recheck_seconds", "1")
	r.SetKey("terminal.unverified_seconds", "3")
	s := r.open(r.dev)
	_, err := r.Superuser().Exec(t.Context(), "REVOKE SELECT ON allocations FROM allot_app")
	require.NoError(t, err)
	assert.NotEmpty(t, s.ends("unverified").Message)
}

func TestClosingIsAuditedWhenAReplicaStopsOrDies(t *testing.T) {
	r := newRig(t)
	other := r.Replica()
	s := r.openAt(other, r.token(r.dev))
	other.Stop()
	assert.Equal(t, []string{"server_stopping"}, r.closings())
	assert.NotEmpty(t, s.ends("server_stopping").Message)

	// A replica that was killed leaves a row whose lease runs out.
	r.token(r.dev)
	r.token(r.dev)
	db := r.Superuser()
	_, err := db.Exec(t.Context(), "UPDATE terminals SET opened_at = now(), lease_until = now() WHERE id = (SELECT min(id) FROM terminals)")
	require.NoError(t, err)
	alive := r.open(r.dev)
	_, err = db.Exec(t.Context(), "INSERT INTO timers VALUES ('terminal.sweep', '', $1)", r.Now().Add(10*time.Minute))
	require.NoError(t, err)
	r.Advance(10 * time.Minute)
	assert.Equal(t, []string{"server_stopping", "replica_lost"}, r.closings())
	var left []string
	require.NoError(t, db.QueryRow(t.Context(), "SELECT array_agg(id) FROM terminals").Scan(&left))
	assert.Equal(t, []string{alive.ID}, left)
}
