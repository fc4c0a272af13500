package gateway_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/fakellm"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestAFailureGoesDownTheChainAcrossVendors(t *testing.T) {
	r := start(t)
	closed := r.model(fakellm.VLLM, &newModel{Name: "closed", Module: "research", Fallback: "gpt"})
	claude := r.model(fakellm.Anthropic, &newModel{Name: "claude", Fallback: "closed", TimeoutSeconds: new(int32(1)), InputPriceMinor: 5})
	replies := []fakellm.Reply{{Status: 429}, {Status: 500}, {Status: 529}, {End: fakellm.ErrorFirst}, {Hold: make(chan struct{})}}
	for _, reply := range replies {
		claude.Respond(always(reply))
		for _, stream := range []string{streamed, `"stream":false`} {
			a := r.post(messages, hello("claude", stream, `"max_tokens":50`))
			require.Equal(t, http.StatusOK, a.status, a.body)
			assert.Contains(t, a.body, "upstream.")
			assert.Equal(t, []string{"gpt", "claude"}, []string{a.header.Get("Allot-Model"), a.header.Get("Allot-Fallback-From")})
		}
	}
	assert.Empty(t, closed.Calls())
	calls := r.records(4 * len(replies))
	for i := 0; i < len(calls); i += 2 {
		first, second := calls[i], calls[i+1]
		assert.Equal(t, []any{"claude", failed, false, int64(0)}, []any{first.Model, first.Outcome, first.FallbackUsed, first.CostMicroMinor})
		assert.Equal(t, []any{"gpt", completed, true, "claude", first.RequestId}, []any{second.Model, second.Outcome, second.FallbackUsed, second.FallbackFrom, second.RequestId})
	}
	r.assertBooks(calls)
	r.eventually(func() bool { return claude.Cancelled() == 2 })
}

func TestAnUpstreamsErrorReachesTheCaller(t *testing.T) {
	r := start(t)
	first := r.model(fakellm.OpenAI, &newModel{Name: "first", Fallback: "gpt"})
	first.Respond(always(fakellm.Reply{Status: 400}))
	r.refused(http.StatusBadRequest, "UPSTREAM_ERROR", hello("first"))
	first.Respond(always(fakellm.Reply{Status: 401}))
	assert.Contains(t, r.refused(http.StatusBadGateway, "UPSTREAM_ERROR", hello("first")).body, "platform's key")
	assert.Empty(t, r.gpt.Calls(), "another model would not mend these")

	first.Respond(always(fakellm.Reply{Status: 503}))
	r.gpt.Respond(always(fakellm.Reply{Status: 429, RetryAfter: "7"}))
	assert.Equal(t, "7", r.refused(http.StatusTooManyRequests, "UPSTREAM_ERROR", hello("first")).header.Get("Retry-After"))
	r.assertBooks(r.records(4))
	assert.Zero(t, r.Usage(r.org.Id, "ai_tokens").Used)
}

// oddModel registers a model at a server that is no model's, with gpt to fall back on.
func (r *rig) oddModel(name string, serve http.HandlerFunc) {
	r.t.Helper()
	upstream := httptest.NewServer(serve)
	r.t.Cleanup(upstream.Close)
	_, err := r.Operator.AiModels.CreateAiModel(r.t.Context(), &newModel{Name: name, Api: "openai", UpstreamModel: name, BaseUrl: upstream.URL, ApiKeyWo: "platform-key", Fallback: "gpt"})
	require.NoError(r.t, err)
}

func TestAnUpstreamsErrorShowsNeitherItsAddressNorItsKey(t *testing.T) {
	r := start(t)
	r.oddModel("moved", func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "Redirecting to /private", http.StatusPermanentRedirect)
	})
	r.oddModel("chatty", func(w http.ResponseWriter, req *http.Request) {
		http.Error(w, fmt.Sprintf("%s has nothing for %s", req.Host, req.Header.Get("Authorization")), http.StatusNotFound)
	})
	moved := r.refused(http.StatusBadGateway, "UPSTREAM_ERROR", hello("moved")).body
	assert.Contains(t, moved, "status 308, and redirects are not followed")
	assert.NotContains(t, moved, "private")
	assert.Equal(t, "[upstream] has nothing for Bearer [key]", r.refused(http.StatusNotFound, "UPSTREAM_ERROR", hello("chatty")).get("error.message"))
}

func TestAReplyThatIsTooLongIsCountedAndNotAskedForAgain(t *testing.T) {
	r := start(t)
	r.oddModel("wordy", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprintf(w, `{"choices":[{"message":{"content":"%s"}}]}`, strings.Repeat("a", 32<<20))
	})
	a := r.refused(http.StatusBadGateway, "UPSTREAM_ERROR", hello("wordy", short))
	assert.Contains(t, a.body, "more than 32 MiB")
	assert.Equal(t, "false", a.header.Get("X-Should-Retry"))
	calls := r.records(1)
	assert.Equal(t, []any{broken, true, int64(10)}, []any{calls[0].Outcome, calls[0].Estimated, calls[0].OutputTokens})
	r.assertBooks(calls)
}

func TestAStreamThatEndsBadlyIsAnErrorAndAnEstimate(t *testing.T) {
	r := start(t)
	endings := []fakellm.Ending{fakellm.NoMarker, fakellm.NoUsage, fakellm.ErrorEvent, fakellm.Reset}
	vendors := []fakellm.Vendor{fakellm.OpenAI, fakellm.Anthropic, fakellm.VLLM}
	for _, vendor := range vendors {
		upstream := r.model(vendor, &newModel{Name: string(vendor), Fallback: "gpt", OutputPriceMinor: 1})
		for _, ending := range endings {
			upstream.Respond(always(fakellm.Reply{End: ending}))
			body := r.served(hello(string(vendor), streamed)).body
			assert.Contains(t, body, "upstream.")
			assert.Contains(t, body, `"error"`)
			assert.NotContains(t, body, "[DONE]")
		}
	}
	assert.Empty(t, r.gpt.Calls(), "no fallback after the first byte")
	calls := r.records(len(vendors) * len(endings))
	for _, c := range calls {
		assert.Equal(t, broken, c.Outcome)
		assert.Positive(t, c.CostMicroMinor)
		assert.True(t, c.Estimated)
	}
	r.assertBooks(calls)
}

func TestACallerWhoHangsUpCancelsTheUpstreamAndPaysOnce(t *testing.T) {
	r := start(t)
	r.openStream().hangUp()
	r.records(1)

	ctx, hangUp := context.WithCancel(t.Context())
	r.gpt.Respond(func(fakellm.Call) fakellm.Reply {
		hangUp()
		return fakellm.Reply{Hold: make(chan struct{})}
	})
	_, err := r.send(ctx, chat, hello("gpt")) //nolint:bodyclose // There is none.
	require.ErrorIs(t, err, context.Canceled)

	calls := r.records(2)
	for _, c := range calls {
		assert.Equal(t, []any{canceled, true}, []any{c.Outcome, c.Estimated})
		assert.Positive(t, c.InputTokens)
	}
	assert.Positive(t, calls[0].OutputTokens)
	assert.Zero(t, calls[1].OutputTokens)
	r.assertBooks(calls)
	r.eventually(func() bool { return r.gpt.Cancelled() == 2 })
}

func TestAStreamThatStallsIsEnded(t *testing.T) {
	r := start(t)
	r.SetKey("gateway.stall_seconds", "2")
	r.gpt.Respond(always(fakellm.Reply{Chunks: []string{"one", "two"}, Step: make(chan struct{})}))
	assert.Contains(t, r.served(hello("gpt", streamed)).body, "took too long")
	assert.Equal(t, broken, r.records(1)[0].Outcome)
}

func TestALapsedCallIsSettledOnceAsItLastStood(t *testing.T) {
	r := start(t)
	s, db := r.openStream(), r.Superuser()
	r.eventually(func() bool {
		tag, err := db.Exec(t.Context(), "UPDATE ai_open_calls SET lease_until = now() WHERE (if_lost->>'output_tokens')::int > 0")
		require.NoError(t, err)
		r.Advance(0)
		return tag.RowsAffected() == 1 && r.Usage(r.org.Id, "ai_tokens").Used > 0
	})
	s.finish(t)
	r.served(hello("gpt"))
	calls := r.records(2)
	assert.Equal(t, []any{lost, true}, []any{calls[0].Outcome, calls[0].Estimated})
	assert.Positive(t, calls[0].OutputTokens)
	r.assertBooks(calls)
}

func TestARenewalThatHangsIsTriedAgain(t *testing.T) {
	r := start(t)
	r.openStream()
	tx, err := r.Superuser().Begin(t.Context())
	require.NoError(t, err)
	_, err = tx.Exec(t.Context(), "LOCK ai_open_calls IN EXCLUSIVE MODE")
	require.NoError(t, err)
	tries := map[string]bool{}
	r.eventually(func() bool {
		var waiting []string
		require.NoError(t, tx.QueryRow(t.Context(), `SELECT array_agg(virtualtransaction) FROM pg_locks
			WHERE relation = 'ai_open_calls'::regclass AND NOT granted AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`).Scan(&waiting))
		for _, try := range waiting {
			tries[try] = true
		}
		return len(tries) > 1
	})
	require.NoError(t, tx.Rollback(t.Context()))
}

func TestAReplicaThatStopsWritesItsLastRecords(t *testing.T) {
	r := start(t)
	other := r.at(r.Replica())
	for range 5 {
		other.served(hello("gpt", `"max_tokens":5`))
	}
	other.Stop()
	list, err := r.Operator.AiUsage.ListAiCalls(t.Context(), &allotv1.ListAiCallsRequest{})
	require.NoError(t, err)
	assert.Len(t, list.Calls, 5)
}
