package ops_test

import (
	"io"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func get(t *testing.T, srv *allottest.Server, path, token string) (status int, text string) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, srv.URL+path, nil)
	require.NoError(t, err)
	req.Header.Set("Authorization", "Bearer "+token)
	resp, err := http.DefaultClient.Do(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	require.NoError(t, err)
	return resp.StatusCode, string(body)
}

func TestMetricsCountCallsByOutcomeAndRefusalsByLimit(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t, allottest.WithStoppedClock())
	org := srv.NewOrg("physics", 0)
	member, viewer := srv.As(org.Id, "member"), srv.NewToken("", "viewer")
	srv.SetKey("rate_limit.api_requests_per_minute", "2")
	for _, reason := range []string{"", "", client.ReasonRateLimited} {
		_, err := member.Orgs.GetOrg(t.Context(), &allotv1.GetOrgRequest{Id: org.Id})
		require.Equal(t, reason, client.Reason(err))
	}

	status, text := get(t, srv, "/metrics", viewer)
	require.Equal(t, http.StatusOK, status, text)
	for _, line := range []string{
		`allot_rpc_requests_total{procedure="/allot.v1.OrgService/GetOrg",reason="OK"} 2`,
		`allot_rpc_requests_total{procedure="/allot.v1.OrgService/GetOrg",reason="RATE_LIMITED"} 1`,
		`allot_rpc_duration_seconds_count{procedure="/allot.v1.OrgService/GetOrg"} 3`,
		`allot_rate_limited_total{key="rate_limit.api_requests_per_minute"} 1`,
	} {
		assert.Contains(t, text, line+"\n")
	}
	assert.NotContains(t, text, org.Id)
}

func TestMetricsAreForOperators(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	owner := srv.NewToken(srv.NewOrg("physics", 0).Id, "owner")
	for token, want := range map[string]int{"": http.StatusUnauthorized, owner: http.StatusForbidden} {
		status, text := get(t, srv, "/metrics", token)
		assert.Equal(t, want, status)
		assert.NotContains(t, text, "allot_rpc")
	}
}
