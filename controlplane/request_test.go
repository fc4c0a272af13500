package controlplane_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"connectrpc.com/connect"
	"connectrpc.com/grpcreflect"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

// A reply is an answer to a Connect call in JSON.
type reply struct {
	status int
	header http.Header
	body   string
}

func (r reply) reason() string { return r.header.Get("Allot-Reason") }

func (r reply) field(t *testing.T, name string) any {
	t.Helper()
	var fields map[string]any
	require.NoError(t, json.Unmarshal([]byte(r.body), &fields), r.body)
	return fields[name]
}

// post calls an RPC with plain HTTP. Headers come in pairs.
func post(t *testing.T, srv *allottest.Server, token, procedure, body string, headers ...string) reply {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, srv.URL+procedure, strings.NewReader(body))
	require.NoError(t, err)
	req.Header.Set("Content-Type", "application/json")
	if token != "" {
		req.Header.Set("Authorization", "Bearer "+token)
	}
	for pair := range slices.Chunk(headers, 2) {
		req.Header.Set(pair[0], pair[1])
	}
	return send(t, req)
}

func send(t *testing.T, req *http.Request) reply {
	t.Helper()
	resp, err := http.DefaultClient.Do(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	require.NoError(t, err)
	return reply{resp.StatusCode, resp.Header, string(bytes.TrimSpace(body))}
}

func TestEveryProtocolIsServedOnOnePort(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	org := srv.NewOrg("physics", 0)
	h2c := &http.Transport{Protocols: new(http.Protocols)}
	h2c.Protocols.SetUnencryptedHTTP2(true)
	defer h2c.CloseIdleConnections()
	web := &http.Client{Transport: h2c}

	for name, option := range map[string]connect.ClientOption{
		"Connect": connect.WithClientOptions(), "JSON": connect.WithProtoJSON(), "gRPC": connect.WithGRPC(), "gRPC-Web": connect.WithGRPCWeb(),
	} {
		orgs := allotv1connect.NewOrgServiceClient(web, srv.URL, option)
		ctx, call := connect.NewClientContext(t.Context())
		call.RequestHeader().Set("Authorization", "bearer "+srv.Token)
		got, err := orgs.GetOrg(ctx, &allotv1.GetOrgRequest{Id: org.Id})
		require.NoError(t, err, name)
		assert.Equal(t, "physics", got.Org.Slug, name)
		assert.NotEmpty(t, call.ResponseHeader().Get("X-Request-Id"), name)

		_, err = orgs.GetOrg(t.Context(), &allotv1.GetOrgRequest{Id: org.Id})
		var refusal *connect.Error
		require.ErrorAs(t, err, &refusal, name)
		assert.Equal(t, connect.CodeUnauthenticated, refusal.Code(), name)
		assert.Equal(t, "UNAUTHENTICATED", refusal.Meta().Get("Allot-Reason"), name)
		assert.Equal(t, "google.rpc.ErrorInfo", refusal.Details()[0].Type(), name)
	}

	stream := grpcreflect.NewClient(web, srv.URL).NewStream(t.Context())
	defer stream.Close()
	services, err := stream.ListServices()
	require.NoError(t, err)
	assert.Contains(t, fmt.Sprint(services), "allot.v1.AllocationService")
	for _, service := range services {
		_, err := stream.FileContainingSymbol(service)
		assert.NoError(t, err, service)
	}
}

func TestAReadCanBeAGet(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	query := url.Values{"encoding": {"json"}, "message": {fmt.Sprintf(`{"org_id": %q}`, srv.NewOrg("physics", 0).Id)}}
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, srv.URL+"/allot.v1.BillingService/GetBalance?"+query.Encode(), nil)
	require.NoError(t, err)
	req.Header.Set("Authorization", "Bearer "+srv.Token)
	assert.Equal(t, "0", send(t, req).field(t, "balance").(map[string]any)["amountMinor"], "a zero is spelt out")
}

func TestABodyThatCannotBeReadIsRefusedInTheErrorModel(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	const createPlan = "/allot.v1.PlanService/CreatePlan"
	for body, want := range map[string]string{
		`{"code": "gold", "max_user": 5}`:         `unknown field "max_user"`,
		`{"code": "gold", "max_users": "MARKER"}`: "maxUsers",
		`{"code": MARKER}`:                        "syntax error",
		`{"code": "gold"`:                         "CreatePlanRequest",
		`["MARKER"]`:                              "CreatePlanRequest",
		"":                                        "code must be",
		`{"code": "gold", "quotas": {"Bad key": {}}}`: `quotas["Bad key"] must be`,
	} {
		r := post(t, srv, srv.Token, createPlan, body)
		assert.Equal(t, "INVALID_ARGUMENT", r.reason(), body)
		assert.Contains(t, r.field(t, "message"), want, body)
		assert.NotContains(t, r.body, "MARKER", "a value may be a secret")
	}
	assert.Equal(t, "INVALID_ARGUMENT", post(t, srv, srv.Token, createPlan, "\xff\xff\xff", "Content-Type", "application/proto").reason())
	assert.Equal(t, "UNAUTHENTICATED", post(t, srv, "", createPlan, "{").reason(), "authentication comes first")
	assert.Equal(t, "REQUEST_TOO_LARGE", post(t, srv, srv.Token, createPlan, strings.Repeat(" ", 2<<20+1)).reason())

	saved := post(t, srv, srv.Token, createPlan, "\uFEFF{\r\n\"code\": \"gold\"\r\n}\r\n", "Content-Type", "application/json; charset=utf-8")
	assert.Equal(t, http.StatusOK, saved.status, saved.body)
}

func TestAnIdempotencyKeyMakesAMutationHappenOnce(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	replica := srv.Replica()
	org := srv.NewOrg("physics", 0)
	credit := func(srv *allottest.Server, token string, amount int) reply {
		body := fmt.Sprintf(`{"orgId": %q, "direction": "ADJUSTMENT_DIRECTION_CREDIT", "amountMinor": %d, "currency": "USD", "reason": "grant"}`, org.Id, amount)
		return post(t, srv, token, "/allot.v1.BillingService/AdjustBalance", body, "Idempotency-Key", "grant-1")
	}

	replies := make([]reply, 10)
	var all sync.WaitGroup
	for i := range replies {
		all.Go(func() { replies[i] = credit([]*allottest.Server{srv, replica}[i%2], srv.Token, 100) })
	}
	all.Wait()
	for _, r := range replies {
		assert.JSONEq(t, replies[0].body, r.body)
	}
	assert.EqualValues(t, 100, srv.Balance(org.Id).AmountMinor)
	assert.Len(t, srv.Audit(&allotv1.ListAuditEntriesRequest{Action: "balance.adjusted"}), 1)

	assert.Equal(t, "IDEMPOTENCY_KEY_REUSED", credit(srv, srv.Token, 101).reason())
	assert.Empty(t, credit(srv, srv.NewToken("", "billing_operator"), 10).reason(), "a key is its caller's own")
	srv.Advance(24 * time.Hour)
	assert.Empty(t, credit(srv, srv.Token, 1).reason(), "a key expires")
	assert.EqualValues(t, 111, srv.Balance(org.Id).AmountMinor)
}

func TestARefusedCallDoesNotUseUpItsIdempotencyKey(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	create := func(key string) reply {
		return post(t, srv, srv.Token, "/allot.v1.OrgService/CreateOrg", `{"slug": "physics", "plan": "default"}`, "Idempotency-Key", key)
	}
	assert.Equal(t, "UNKNOWN_PLAN", create("k").reason())
	srv.NewOrg("other", 0)
	assert.Empty(t, create("k").reason())
	assert.Equal(t, "INVALID_ARGUMENT", create(strings.Repeat("k", 256)).reason())
}

func TestRateLimitsRefuseWithRetryAfter(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t, allottest.WithStoppedClock())
	org, other := srv.NewOrg("physics", 0), srv.NewOrg("chemistry", 0)
	tenant, neighbour := srv.NewToken(org.Id, "member"), srv.NewToken(org.Id, "member")
	_, err := srv.Operator.Policy.CreatePolicyKey(t.Context(), &allotv1.CreatePolicyKeyRequest{
		Key: "rate_limit.api_requests_per_minute", Value: "3", Scope: "org", ScopeId: org.Id,
	})
	require.NoError(t, err)
	call := func(token string) reply { return post(t, srv, token, "/allot.v1.IdentityService/GetCaller", "{}") }

	for range 3 {
		assert.Empty(t, call(tenant).reason())
	}
	r := call(tenant)
	assert.Equal(t, http.StatusTooManyRequests, r.status)
	assert.Equal(t, "RATE_LIMITED", r.reason())
	assert.Equal(t, "20", r.header.Get("Retry-After"))
	assert.Empty(t, call(neighbour).reason())
	srv.Skip(20 * time.Second)
	assert.Empty(t, call(tenant).reason())

	srv.SetKey("rate_limit.financial_requests_per_minute", "1")
	srv.Adjust(org, 1)
	srv.Adjust(other, 1)
	_, err = srv.Operator.Billing.AdjustBalance(t.Context(), &allotv1.AdjustBalanceRequest{OrgId: org.Id, Direction: 1, AmountMinor: 1, Currency: "USD", Reason: "x"})
	assert.Equal(t, "rate_limit.financial_requests_per_minute", allottest.Refused(t, err, "RATE_LIMITED").Metadata["key"])
}

func TestWithoutItsDatabaseAServerIsUnavailable(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	health := func() reply {
		req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, srv.URL+"/health", nil)
		require.NoError(t, err)
		return send(t, req)
	}
	assert.Equal(t, "ok", health().field(t, "status"))
	assert.Equal(t, "SERVING_STATUS_SERVING", post(t, srv, "", "/grpc.health.v1.Health/Check", "{}").field(t, "status"))

	// A database can't shut itself, so this is said from another on the same server.
	name, outside := srv.Superuser().Config().Database, allottest.Connect(t, allottest.NewDatabase(t))
	allow := func(connections bool) {
		_, err := outside.Exec(t.Context(), fmt.Sprintf(`ALTER DATABASE %[1]s ALLOW_CONNECTIONS %[2]t`, name, connections))
		require.NoError(t, err)
	}
	allow(false)
	_, err := outside.Exec(t.Context(), "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE datname = $1", name)
	require.NoError(t, err)
	assert.Equal(t, http.StatusServiceUnavailable, health().status)
	assert.Equal(t, "UNAVAILABLE", post(t, srv, srv.Token, "/allot.v1.PlanService/ListPlans", "{}").reason())

	allow(true)
	assert.Eventually(t, func() bool {
		return post(t, srv, srv.Token, "/allot.v1.PlanService/ListPlans", "{}").status == http.StatusOK
	}, time.Minute, 20*time.Millisecond)
}
