package vendorsdk_test

import (
	"bytes"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/fakellm"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// expectations are an SDK's own words for the ends of a turn, and for kinds of failure.
type expectations struct {
	toolsFinish, finish                      string
	unauthenticated, unknownModel, overQuota string
}

// run puts an SDK through everything that each of them must do.
func (w *world) run(t *testing.T, s sdk, want expectations) {
	for _, vendor := range vendors {
		for _, stream := range []bool{false, true} {
			t.Run(fmt.Sprintf("converses with %s, stream %t", vendor, stream), func(t *testing.T) { w.converses(t, s, want, vendor, stream) })
		}
		t.Run(fmt.Sprintf("sees broken streams of %s", vendor), func(t *testing.T) { w.seesBrokenStreams(t, s, vendor) })
	}
	t.Run("knows refusals", func(t *testing.T) { w.knowsRefusals(t, s, want) })
	t.Run("lists models", func(t *testing.T) {
		_, token := w.newTenant()
		assert.ElementsMatch(t, []string{"openai", "anthropic", "vllm"}, s.models(t, token))
	})
}

func (w *world) converses(t *testing.T, s sdk, want expectations, vendor fakellm.Vendor, stream bool) {
	orgID, token := w.newTenant()
	upstream := w.upstreams[vendor]
	before := len(upstream.Calls())
	tools := []fakellm.ToolCall{
		{ID: "call_a", Name: toolName, Arguments: `{"city":"Oslo"}`},
		{ID: "call_b", Name: toolName, Arguments: `{"city":"Kyōto"}`},
	}
	upstream.Respond(func(call fakellm.Call) fakellm.Reply {
		if bytes.Contains(call.Body, []byte(resultOf)) {
			return fakellm.Reply{Chunks: []string{"Sunny ", "in both ☀\n"}, Input: 140, Output: 7, Cached: 90}
		}
		return fakellm.Reply{Chunks: []string{"I'll ", "look."}, ToolCalls: tools, Input: 100, Output: 30, CacheWritten: 90}
	})

	got := s.converse(t, token, string(vendor), stream)
	require.Nil(t, got.Failure)
	assert.Equal(t, []turn{
		{Text: "I'll look.", ToolCalls: tools, Finish: want.toolsFinish, Input: 100, Output: 30},
		{Text: "Sunny in both ☀\n", Finish: want.finish, Input: 140, Output: 7, Cached: 90},
	}, got.Turns)

	sent := upstream.Calls()[before:]
	require.Len(t, sent, 2)
	for _, call := range sent {
		assert.Equal(t, "their-model", call.Model)
		assert.Equal(t, stream, call.Stream)
		assert.EqualValues(t, maxOut, call.MaxTokens)
		assert.Equal(t, keyOf(vendor), strings.TrimPrefix(call.Header.Get("Authorization"), "Bearer ")+call.Header.Get("X-Api-Key"))
		for _, text := range []string{system, question, pngBase64, "image/png", `"city":{"type":"string"}`} {
			assert.Contains(t, string(call.Body), text)
		}
	}
	// The stand-in has checked that each call has its result.
	for _, tool := range tools {
		assert.Contains(t, string(sent[1].Body), tool.ID)
		assert.Contains(t, string(sent[1].Body), strconv.Quote(resultOf+tool.Arguments))
	}

	var recorded [][3]int64
	for _, record := range w.records(t, orgID) {
		recorded = append(recorded, [3]int64{record.InputTokens, record.OutputTokens, record.CachedTokens})
		assert.Equal(t, allotv1.AiCallOutcome_AI_CALL_OUTCOME_COMPLETED, record.Outcome)
		assert.Equal(t, []any{string(vendor), upstream.API(), feature, stream, false},
			[]any{record.Model, record.Vendor, record.Feature, record.Stream, record.Estimated})
	}
	assert.ElementsMatch(t, [][3]int64{{100, 30, 0}, {140, 7, 90}}, recorded)
}

// seesBrokenStreams matters most where the body closes cleanly, which no SDK takes for an error by itself.
func (w *world) seesBrokenStreams(t *testing.T, s sdk, vendor fakellm.Vendor) {
	orgID, token := w.newTenant()
	endings := map[fakellm.Ending]string{
		fakellm.NoMarker: "end marker", fakellm.NoUsage: "usage", fakellm.ErrorEvent: fakellm.Overloaded, fakellm.Reset: "end marker",
	}
	for end, cause := range endings {
		w.upstreams[vendor].Respond(func(fakellm.Call) fakellm.Reply { return fakellm.Reply{End: end} })
		got := s.converse(t, token, string(vendor), true)
		if assert.NotNil(t, got.Failure, cause) {
			assert.Contains(t, got.Failure.Message, cause)
		}
		assert.Equal(t, 1, got.Requests, cause)
	}
	records := w.records(t, orgID)
	assert.Len(t, records, len(endings))
	for _, record := range records {
		assert.Equal(t, allotv1.AiCallOutcome_AI_CALL_OUTCOME_BROKEN, record.Outcome)
		assert.Positive(t, record.OutputTokens)
	}
}

func (w *world) knowsRefusals(t *testing.T, s sdk, want expectations) {
	orgID, token := w.newTenant()
	w.SetQuota(orgID, "ai_tokens", &allotv1.Quota{Limit: 1})
	upstream := w.upstreams[fakellm.OpenAI]
	before := len(upstream.Calls())
	for _, c := range []struct {
		token, model string
		want         failure
	}{
		{"not-a-key", "openai", failure{want.unauthenticated, http.StatusUnauthorized, client.ReasonUnauthenticated, ""}},
		{token, "gpt-0", failure{want.unknownModel, http.StatusNotFound, client.ReasonUnknownModel, "gpt-0"}},
		{token, "openai", failure{want.overQuota, http.StatusTooManyRequests, client.ReasonAIQuotaExceeded, "tokens"}},
	} {
		for _, stream := range []bool{false, true} {
			got := s.converse(t, c.token, c.model, stream)
			require.NotNil(t, got.Failure, c.want.Reason)
			assert.NotEmpty(t, got.Failure.Message)
			assert.Contains(t, got.Failure.Message, c.want.Message)
			got.Failure.Message = c.want.Message
			assert.Equal(t, c.want, *got.Failure)
			assert.Equal(t, 1, got.Requests, "%s is not retried", c.want.Reason)
		}
	}
	assert.Len(t, upstream.Calls(), before)
	assert.Empty(t, w.records(t, orgID))
}
