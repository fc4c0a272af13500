package controlplane_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"connectrpc.com/connect"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

const listPlans = allotv1connect.PlanServiceListPlansProcedure

func withStall(d time.Duration) allottest.Option {
	return allottest.WithConfig(func(cfg *controlplane.Config) { cfg.StallTimeout = d })
}

func eventually(t *testing.T, condition func() bool, what string) {
	t.Helper()
	require.Eventually(t, condition, 30*time.Second, 10*time.Millisecond, what)
}

func TestASmallBodyThatInflatesPastTheLimitIsRefused(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	padded := func(spaces int) reply {
		var body bytes.Buffer
		zip := gzip.NewWriter(&body)
		_, err := zip.Write([]byte("{}" + strings.Repeat(" ", spaces)))
		require.NoError(t, err)
		require.NoError(t, zip.Close())
		return post(t, srv, srv.Token, listPlans, body.String(), "Content-Encoding", "gzip")
	}
	assert.Equal(t, http.StatusOK, padded(2<<20-2).status)
	past := padded(2<<20 - 1)
	assert.Equal(t, "resource_exhausted", past.field(t, "code"))
	assert.Contains(t, past.body, "2097152")
}

func TestHeadersHaveALimit(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	padded := func(size int) int {
		return post(t, srv, srv.Token, listPlans, "{}", "X-Padding", strings.Repeat("x", size)).status
	}
	assert.Equal(t, http.StatusOK, padded(60<<10))
	assert.Equal(t, http.StatusRequestHeaderFieldsTooLarge, padded(80<<10))
}

func TestNestingHasALimit(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	nested := func(depth int) *allotv1.CheckPlanRequest {
		value := map[string]any{}
		for range depth {
			value = map[string]any{"a": value}
		}
		after, err := structpb.NewStruct(value)
		require.NoError(t, err)
		return &allotv1.CheckPlanRequest{Changes: []*allotv1.PlannedChange{{After: after}}}
	}
	for depth, refused := range map[int]bool{25: false, 150: true} {
		wire, err := proto.Marshal(nested(depth))
		require.NoError(t, err)
		text := `{"changes": [{"after": ` + strings.Repeat(`{"a":`, depth) + "{}" + strings.Repeat("}", depth) + "}]}"
		for kind, body := range map[string]string{"application/proto": string(wire), "application/json": text} {
			r := post(t, srv, srv.Token, allotv1connect.PlanCheckServiceCheckPlanProcedure, body, "Content-Type", kind)
			assert.Equal(t, refused, strings.Contains(r.body, "recursion depth"), "%d deep in %s: %s", depth, kind, r.body)
		}
	}
}

func TestACallerWhoStopsSendingIsCutOff(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	impatient := srv.Replica(withStall(300 * time.Millisecond))
	conn, err := net.Dial("tcp", strings.TrimPrefix(impatient.URL, "http://"))
	require.NoError(t, err)
	defer conn.Close()
	_, err = fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: allot\r\nAuthorization: Bearer %s\r\nContent-Type: application/json\r\nContent-Length: 9\r\n\r\n{", listPlans, srv.Token)
	require.NoError(t, err)

	require.NoError(t, conn.SetDeadline(time.Now().Add(30*time.Second)))
	answer, err := io.ReadAll(conn)
	require.NoError(t, err, "the server hangs up")
	assert.Regexp(t, `timeout|deadline`, string(answer))
}

// longPoll waits on an allocation that won't change, as token, until ctx ends or for some seconds.
func longPoll(ctx context.Context, web *http.Client, url, token, id string, seconds int32) (*allotv1.WaitAllocationResponse, error) {
	ctx, call := connect.NewClientContext(ctx)
	call.RequestHeader().Set("Authorization", "Bearer "+token)
	return allotv1connect.NewAllocationServiceClient(web, url).WaitAllocation(ctx, &allotv1.WaitAllocationRequest{
		Id: id, States: []allotv1.AllocationState{allotv1.AllocationState_ALLOCATION_STATE_RELEASED}, TimeoutSeconds: seconds,
	})
}

func startWithAllocation(t *testing.T) (*allottest.Server, *allotv1.Allocation) {
	srv := allottest.Start(t)
	srv.NewSku("small", 100, 1)
	return srv, srv.Allocate(srv.Operator, &allotv1.CreateAllocationRequest{OrgId: srv.NewOrg("physics", 100_000).Id, Name: "train", Sku: "small"})
}

func TestALongPollOutlastsTheStallTimeout(t *testing.T) {
	t.Parallel()
	srv, a := startWithAllocation(t)
	impatient := srv.Replica(withStall(time.Second))
	var both sync.WaitGroup
	for _, http2 := range []bool{false, true} {
		both.Go(func() {
			transport := &http.Transport{Protocols: new(http.Protocols)}
			transport.Protocols.SetHTTP1(!http2)
			transport.Protocols.SetUnencryptedHTTP2(http2)
			defer transport.CloseIdleConnections()
			got, err := longPoll(t.Context(), &http.Client{Transport: transport}, impatient.URL, srv.Token, a.Id, 2)
			assert.NoError(t, err, "HTTP/2: %v", http2)
			assert.True(t, got.GetTimedOut())
		})
	}
	both.Wait()
}

func TestOpenStreamsHaveALimitAndTakeNoWorkersSeat(t *testing.T) {
	t.Parallel()
	srv, a := startWithAllocation(t)
	first, second, third := srv.NewToken(a.OrgId, "owner"), srv.NewToken(a.OrgId, "owner"), srv.NewToken(a.OrgId, "owner")
	srv.SetKey("api.max_streams_per_caller", "1")
	srv.SetKey("api.max_streams_per_replica", "2")
	srv.SetKey("api.max_calls_per_replica", "2")
	waiting, hangUp := context.WithCancel(t.Context())
	defer hangUp()
	// Of two waits by one caller, one is held and the other refused.
	waitTwice := func(token string) error {
		ended := make(chan error, 2)
		for range 2 {
			go func() {
				_, err := longPoll(waiting, http.DefaultClient, srv.URL, token, a.Id, 0)
				ended <- err
			}()
		}
		return <-ended
	}
	assert.ErrorContains(t, waitTwice(first), "api.max_streams_per_caller")
	assert.ErrorContains(t, waitTwice(second), "api.max_streams_per_caller")
	_, err := longPoll(waiting, http.DefaultClient, srv.URL, third, a.Id, 0)
	assert.Equal(t, connect.CodeUnavailable, connect.CodeOf(err))
	assert.Equal(t, http.StatusOK, post(t, srv, srv.Token, listPlans, "{}").status)

	hangUp()
	eventually(t, func() bool {
		_, err := longPoll(t.Context(), http.DefaultClient, srv.URL, first, a.Id, 1)
		return err == nil
	}, "the seats are given back")
}

func TestPastSaturationAReplicaShedsCallsAndThenRecovers(t *testing.T) {
	t.Parallel()
	const seats = 3
	srv := allottest.Start(t)
	org := srv.NewOrg("physics", 0)
	srv.SetKey("api.max_calls_per_replica", fmt.Sprint(seats))
	lock, err := srv.Superuser().Begin(t.Context())
	require.NoError(t, err)
	_, err = lock.Exec(t.Context(), "SELECT FROM orgs FOR UPDATE")
	require.NoError(t, err)

	ended := make(chan error, 20)
	for i := range cap(ended) {
		go func() {
			_, err := srv.Operator.Orgs.UpdateOrgProfile(t.Context(), &allotv1.UpdateOrgProfileRequest{Id: org.Id, DisplayName: new(fmt.Sprint(i))})
			ended <- err
		}()
	}
	for range cap(ended) - seats {
		assert.Equal(t, client.ReasonUnavailable, client.Reason(<-ended), "refused while the others are stuck")
	}
	shed := post(t, srv, srv.Token, listPlans, "{}")
	assert.Equal(t, http.StatusServiceUnavailable, shed.status)
	assert.Equal(t, "1", shed.header.Get("Retry-After"))
	assert.NotContains(t, shed.header, "Ratelimit-Limit")

	require.NoError(t, lock.Rollback(t.Context()))
	for range seats {
		assert.NoError(t, <-ended)
	}
	assert.Len(t, srv.Audit(&allotv1.ListAuditEntriesRequest{Action: "org.updated"}), seats, "a call that was shed changed nothing")
}
