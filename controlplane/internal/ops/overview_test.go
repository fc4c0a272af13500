package ops_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/pgtest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const overviewPath = "/api/v1/admin/ops/overview"

func start(t *testing.T) *allottest.Server {
	t.Helper()
	srv := allottest.Start(t, allottest.WithClockAt(time.Now().Truncate(time.Minute)))
	srv.SetKey("rate_limit.admin_overview_requests_per_minute", "10000")
	return srv
}

func overview(t *testing.T, srv *allottest.Server) *allotv1.Overview {
	t.Helper()
	got, err := srv.Operator.Ops.GetOverview(t.Context(), &allotv1.GetOverviewRequest{})
	require.NoError(t, err)
	return got.Overview
}

// await returns the first overview that meets a condition, which may rest on another replica's next report.
func await(t *testing.T, srv *allottest.Server, met func(*allotv1.Overview) bool) *allotv1.Overview {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(100 * time.Millisecond) {
		o := overview(t, srv)
		if met(o) {
			return o
		}
		require.True(t, time.Now().Before(deadline), "it never came: %v", o)
	}
}

func execSQL(t *testing.T, srv *allottest.Server, statements string) {
	t.Helper()
	_, err := srv.Superuser().Exec(t.Context(), statements)
	require.NoError(t, err)
}

func miss(t *testing.T, srv *allottest.Server, times int) {
	t.Helper()
	for range times {
		_, err := srv.Operator.Orgs.GetOrg(t.Context(), &allotv1.GetOrgRequest{Id: "org_none"})
		allottest.Refused(t, err, "NOT_FOUND")
	}
}

func thisMinute(o *allotv1.Overview) *allotv1.TrafficMinute { return o.Minutes[len(o.Minutes)-1] }

func healthy(replicas int) func(*allotv1.Overview) bool {
	return func(o *allotv1.Overview) bool { return len(o.Replicas) == replicas && o.Health == "ok" }
}

func TestTheOverviewSumsTheCallsOfAllReplicas(t *testing.T) {
	t.Parallel()
	srv := start(t)
	other := srv.Replica()
	miss(t, srv, 2)
	miss(t, other, 3)
	o := await(t, srv, func(o *allotv1.Overview) bool { return thisMinute(o).Refused == 5 })
	require.Len(t, o.ErrorRates.Reasons, 1)
	assert.Equal(t, []any{"NOT_FOUND", int64(5)}, []any{o.ErrorRates.Reasons[0].Reason, o.ErrorRates.Reasons[0].Count})
	assert.InDelta(t, 5/float64(thisMinute(o).Requests), o.ErrorRates.Refused, 1e-9)
	assert.InDelta(t, float64(thisMinute(o).Requests)/4, o.Throughput.RequestsPerMinute, 1e-9, "the fifth minute has just begun")
	assert.Zero(t, o.ErrorRates.Failed)
	await(t, other, healthy(2))

	miss(t, other, 1)
	other.Stop()
	o = overview(t, srv)
	assert.Len(t, o.Replicas, 1, "one that stops in order is no problem")
	assert.EqualValues(t, 6, thisMinute(o).Refused, "and reports its last calls")

	srv.Advance(5 * time.Minute)
	o = overview(t, srv)
	assert.Empty(t, o.ErrorRates.Reasons)
	require.Len(t, o.Minutes, 60)
	assert.EqualValues(t, 6, o.Minutes[54].Refused)
	assert.WithinDuration(t, srv.Now().Add(-5*time.Minute), o.Minutes[54].Start.AsTime(), 0)
}

func TestASilentReplicaIsDownAndThenForgotten(t *testing.T) {
	t.Parallel()
	srv := start(t)
	link := pgtest.NewLink(t, srv.DatabaseURL)
	other := srv.Replica(allottest.WithConfig(func(cfg *controlplane.Config) { cfg.DatabaseURL = link.URL }))
	silent := await(t, srv, healthy(2)).Replicas[1].Id
	srv.Advance(0)
	link.Break()
	other.Stop()

	srv.Skip(time.Minute)
	o := overview(t, srv)
	require.Len(t, o.Replicas, 2)
	assert.Equal(t, []bool{true, false}, []bool{o.Replicas[0].Up, o.Replicas[1].Up})
	assert.Equal(t, "degraded", o.Health)
	assert.Contains(t, o.Problems[0], silent+" has stopped reporting")

	srv.Skip(14 * time.Minute)
	assert.Len(t, overview(t, srv).Replicas, 1)
}

func TestTheServersOwnFailuresDegradeItsHealth(t *testing.T) {
	t.Parallel()
	srv := start(t)
	await(t, srv, healthy(1))
	srv.Advance(5 * time.Minute)
	execSQL(t, srv, "REVOKE SELECT ON projects FROM allot_app")
	_, err := srv.Operator.Projects.ListProjects(t.Context(), &allotv1.ListProjectsRequest{})
	allottest.Refused(t, err, "INTERNAL")

	o := overview(t, srv)
	assert.Equal(t, []int64{1, 1, 0}, []int64{thisMinute(o).Requests, thisMinute(o).Failed, thisMinute(o).Refused})
	assert.Equal(t, []string{"100% of the last minutes' calls failed. The log has the causes."}, o.Problems)
}

func TestTheOverviewCountsTheQueueAndItsDeadLetters(t *testing.T) {
	t.Parallel()
	srv := start(t)
	// No replica works on the queue "idle", and none knows the job "retired".
	execSQL(t, srv, `INSERT INTO river.river_job (kind, args, queue, state, max_attempts, scheduled_at) VALUES
		('task', '{"name": "retired"}', 'idle', 'available', 9, now() - interval '1 hour'),
		('task', '{"name": "retired"}', 'idle', 'retryable', 9, now() + interval '1 hour'),
		('task', '{"name": "retired"}', 'default', 'available', 1, now());
		INSERT INTO webhook_deliveries (id, webhook_id, event_id, event_type, state, created_at, updated_at)
		VALUES ('dlv_1', 'hook_1', 'evt_1', 'x', 'dead', now(), now())`)

	o := await(t, srv, func(o *allotv1.Overview) bool {
		return o.DeadLetters.Jobs == 1 && o.Queue.Waiting == 1 && thisMinute(o).JobsFailed == 1
	})
	assert.Equal(t, []int32{1, 1}, []int32{o.Queue.Retrying, o.DeadLetters.WebhookDeliveries})
	assert.InDelta(t, 3600, o.Queue.OldestWaitingSeconds, 120)
	assert.Positive(t, o.ErrorRates.JobsFailed)
	assert.Regexp(t, `used up their attempts: 1\..*has waited 3\d+ s`, o.Problems)
}

func TestTheOverviewShowsFleetUseAndNoSecretOrAddress(t *testing.T) {
	t.Parallel()
	srv := start(t)
	org, gpus := srv.NewOrg("physics", 100_000).Id, srv.NewSku("big", 1, 4).Id
	srv.NewSku("small", 1, 1)
	srv.NewSku("empty", 1, 0)
	_, err := srv.Operator.Skus.UpdateSku(t.Context(), &allotv1.UpdateSkuRequest{Id: gpus, GpuCount: new(int32(8))})
	require.NoError(t, err)
	srv.Allocate(srv.Operator, &allotv1.CreateAllocationRequest{OrgId: org, Name: "MARKER", Sku: "big", NodeCount: new(int32(2))})
	srv.Advance(0)
	execSQL(t, srv, `UPDATE nodes SET public_host = 'MARKER.example.com', host_key = 'MARKER';
		UPDATE nodes SET cordoned = true WHERE id = (SELECT max(node_id) FROM node_states WHERE sku_code = 'big' AND allocation_id = '');
		UPDATE nodes SET host = 'MARKER.invalid', probe_error = 'dial MARKER.invalid', offline_since = now() WHERE name = 'small-1';
		INSERT INTO river.river_job (kind, args, state, attempt, max_attempts, finalized_at, errors)
		VALUES ('task', '{"name": "x", "target_id": "MARKER"}', 'discarded', 1, 1, now(), ARRAY['{"error": "password MARKER"}'::jsonb])`)

	status, body := get(t, srv, overviewPath, srv.Token)
	require.Equal(t, http.StatusOK, status, body)
	for _, hidden := range []string{"MARKER", "127.0.0.1", srv.Token, "postgres"} {
		assert.NotContains(t, body, hidden)
	}
	var got allotv1.GetOverviewResponse
	require.NoError(t, protojson.Unmarshal([]byte(body), &got))
	counts := func(u *allotv1.FleetUse) []int32 {
		return []int32{u.Nodes, u.AllocatedNodes, u.FreeNodes, u.UnavailableNodes, u.OfflineNodes, u.Gpus, u.AllocatedGpus, u.ActiveAllocations}
	}
	require.Len(t, got.Overview.Skus, 2)
	assert.Equal(t, []int32{4, 2, 1, 1, 0, 32, 16, 1}, counts(got.Overview.Skus[0]))
	assert.Equal(t, []int32{5, 2, 1, 2, 1, 32, 16, 1}, counts(got.Overview.Fleet))
	assert.Regexp(t, "offline: 1", got.Overview.Problems)
}

func TestTheOverviewIsForAdminsWithinOneLimitAtAllReplicas(t *testing.T) {
	t.Parallel()
	srv := start(t)
	other := srv.Replica()
	status := func(at *allottest.Server, token string) int {
		status, _ := get(t, at, overviewPath, token)
		return status
	}
	assert.Equal(t, http.StatusUnauthorized, status(srv, ""))
	assert.Equal(t, http.StatusForbidden, status(srv, srv.NewToken("", "viewer")))
	assert.Equal(t, http.StatusForbidden, status(srv, srv.NewToken(srv.NewOrg("physics", 0).Id, "owner")))

	srv.SetKey("rate_limit.admin_overview_requests_per_minute", "2")
	overview(t, srv)
	assert.Equal(t, http.StatusOK, status(other, srv.Token))
	assert.Equal(t, http.StatusTooManyRequests, status(srv, srv.Token))
	assert.Equal(t, http.StatusOK, status(srv, srv.NewToken("", "admin")), "each admin has a limit of their own")
	srv.Skip(time.Minute)
	assert.Equal(t, http.StatusOK, status(srv, srv.Token))
}
