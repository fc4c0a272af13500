package client_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func events(quantity int64) *allotv1.UsageEvent {
	return &allotv1.UsageEvent{Meter: "events", Quantity: quantity}
}

func TestUsageRecordedInAnOutageArrivesInBatchesAfterARestart(t *testing.T) {
	t.Parallel()
	r := newRig(t, client.ServiceConfig{})
	r.set(hang)
	var callers sync.WaitGroup
	for range 25 {
		callers.Go(func() {
			for range 10 {
				assert.NoError(t, r.Record(r.org, slices.Repeat([]*allotv1.UsageEvent{events(2)}, 10)...))
			}
		})
	}
	callers.Wait()
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	assert.ErrorContains(t, r.Flush(ctx), "2500 usage events are still queued")

	require.NoError(t, r.Close())
	r.set(nil)
	r.restart()
	r.flush()
	assert.EqualValues(t, 5000, r.usage(r.org, "events").Used, "what was consumed counts, past the cap of 100")
	assert.LessOrEqual(t, r.called("RecordUsage"), 4, "three batches, and one that hung")
	assert.Zero(t, r.Stats())
}

func TestABatchWhoseReplyIsLostCountsOnce(t *testing.T) {
	t.Parallel()
	r := newRig(t, client.ServiceConfig{})
	r.set(func(_ http.ResponseWriter, req *http.Request, forward http.Handler) {
		forward.ServeHTTP(httptest.NewRecorder(), req)
		r.set(nil)
		panic(http.ErrAbortHandler)
	})
	require.NoError(t, r.Record(r.org, events(3), events(4)))
	r.flush()
	assert.Equal(t, 2, r.called("RecordUsage"))
	assert.EqualValues(t, 7, r.usage(r.org, "events").Used)
	assert.Zero(t, r.Stats())
}

func TestRecordRefusesWhatIsMalformedOrHasNoRoom(t *testing.T) {
	t.Parallel()
	s, _ := offline(t, client.ServiceConfig{QueueSize: 3})
	allottest.Refused(t, s.Record("physics", events(1)), client.ReasonInvalidArgument)
	allottest.Refused(t, s.Record("org_1", nil), client.ReasonInvalidArgument)
	refusal := allottest.Refused(t, s.Record("org_1", events(1), events(-1)), client.ReasonInvalidArgument)
	assert.Equal(t, "events[1].quantity", refusal.Fields[0].Field)

	require.NoError(t, s.Record("org_1", events(1), events(1)))
	assert.ErrorIs(t, s.Record("org_2", events(1), events(1)), client.ErrQueueFull)
	assert.Equal(t, 2, s.Stats().Queued, "a call queues all of its events or none")
	assert.NoError(t, s.Record("org_2", events(1)))
}

func TestRefusedEventsBecomeDeadLettersAndBlockNoOthers(t *testing.T) {
	t.Parallel()
	r := newRig(t, client.ServiceConfig{})
	other := r.srv.NewOrg("chemistry", 0).Id
	pages := &allotv1.UsageEvent{Meter: "pages", Quantity: 5}
	require.NoError(t, r.Record("org_0gone", events(1)))
	require.NoError(t, r.Record(r.org, pages, events(2)))
	require.NoError(t, r.Record(other, pages, pages))
	recorded := time.Now()
	r.flush()
	assert.EqualValues(t, 2, r.usage(r.org, "events").Used)

	r.restart()
	assert.Equal(t, client.Stats{DeadLetters: 4}, r.Stats())
	assert.Equal(t, 3, r.logged("kept as dead letters"))
	letters, err := client.Collect(r.DeadLetters())
	require.NoError(t, err)
	require.Len(t, letters, 4)
	_, err = r.srv.Operator.Meters.CreateMeter(t.Context(), &allotv1.CreateMeterRequest{Code: "pages"})
	require.NoError(t, err)
	for _, letter := range letters {
		assert.WithinRange(t, letter.Event.OccurredAt.AsTime(), recorded.Add(-patience), recorded)
		if letter.OrgID == "org_0gone" {
			assert.Equal(t, client.ReasonNotFound, letter.Reason)
			require.NoError(t, r.Discard(letter))
		} else {
			assert.Equal(t, client.ReasonUnknownMeter, letter.Reason)
			require.NoError(t, r.Retry(letter, letter))
		}
	}
	r.flush()
	assert.EqualValues(t, 5, r.usage(r.org, "pages").Used)
	assert.EqualValues(t, 10, r.usage(other, "pages").Used)
	assert.Zero(t, r.Stats())
}

type changingToken struct{ atomic.Value }

func (c *changingToken) Token(context.Context, string) (string, error) { return c.Load().(string), nil }

func TestUsageWaitsForAKeyThatWorks(t *testing.T) {
	t.Parallel()
	token := new(changingToken)
	token.Store("allot_live_00000000000000000000000000000000")
	r := newRig(t, client.ServiceConfig{Config: client.Config{TokenSource: token}})
	require.NoError(t, r.Record(r.org, events(3)))
	r.awaitLog(client.ReasonUnauthenticated)
	token.Store(r.srv.NewToken("", "viewer"))
	r.awaitLog(client.ReasonPermissionDenied)
	assert.Equal(t, client.Stats{Queued: 1}, r.Stats())

	token.Store(r.srv.NewToken("", "service"))
	r.flush()
	assert.EqualValues(t, 3, r.usage(r.org, "events").Used)
}

func TestAReservationKeepsRoomUntilItIsSettledOrReleased(t *testing.T) {
	t.Parallel()
	r := newRig(t, client.ServiceConfig{})
	kept, err := r.Reserve(t.Context(), r.org, "events", 60, time.Hour)
	require.NoError(t, err)
	assert.WithinDuration(t, r.srv.Now().Add(time.Hour), kept.ExpiresAt.AsTime(), patience)
	unused, err := r.Reserve(t.Context(), r.org, "events", 40, 0)
	require.NoError(t, err)
	_, err = r.CheckQuota(t.Context(), r.org, "events", 1)
	assert.True(t, allottest.Refused(t, err, client.ReasonQuotaExceeded).OverQuota)

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	require.NoError(t, unused.Release(ended))
	allottest.Refused(t, kept.Settle(&allotv1.UsageEvent{Meter: "ai_tokens"}), client.ReasonInvalidArgument)
	for range 2 {
		require.NoError(t, kept.Settle(&allotv1.UsageEvent{Quantity: 25}))
	}
	require.NoError(t, kept.Release(t.Context()))
	assert.Equal(t, 1, r.called("ReleaseReservation"), "a settled one keeps its room until the event arrives")
	r.flush()

	usage, err := r.CheckQuota(t.Context(), r.org, "events", 75)
	require.NoError(t, err)
	assert.EqualValues(t, 25, usage.Used)
	assert.Zero(t, usage.Reserved)
	assert.Zero(t, r.Stats())
}
