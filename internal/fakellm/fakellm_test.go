package fakellm_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/allot-cloud/allot/internal/fakellm"
)

func post(s *fakellm.Server, body string, without ...string) *httptest.ResponseRecorder {
	path := map[string]string{"openai": "/v1/chat/completions", "anthropic": "/v1/messages"}[s.API()]
	req, w := httptest.NewRequest(http.MethodPost, path, strings.NewReader(body)), httptest.NewRecorder()
	req.Header = http.Header{"Authorization": {"Bearer key"}, "X-Api-Key": {"key"}, "Anthropic-Version": {"2023-06-01"}}
	for _, name := range without {
		req.Header.Del(name)
	}
	s.ServeHTTP(w, req)
	return w
}

// request is valid at every vendor until more messages or fields are added.
func request(messages, fields string) string {
	return `{"model":"m","max_tokens":9,"messages":[{"role":"user","content":"Hi."}` + messages + `]` + fields + `}`
}

func TestItRefusesWhatTheVendorsRefuse(t *testing.T) {
	const (
		chatCall = `,{"role":"assistant","tool_calls":[{"id":"a","type":"function","function":{"name":"f","arguments":"{}"}}]}`
		toolUse  = `,{"role":"assistant","content":[{"type":"tool_use","id":"a","name":"f","input":{}}]}`
	)
	for _, c := range []struct {
		vendor                 fakellm.Vendor
		body, without, refusal string
	}{
		{fakellm.OpenAI, request("", ""), "Authorization", "API key"},
		{fakellm.OpenAI, request("", `,"top_k":1`), "", "top_k"},
		{fakellm.OpenAI, request("", `,"max_completion_tokens":9`), "", "at the same time"},
		{fakellm.OpenAI, request("", `,"stream_options":{}`), "", "stream_options"},
		{fakellm.OpenAI, request(chatCall, ""), "", "no result"},
		{fakellm.OpenAI, request(chatCall+`,{"role":"tool","tool_call_id":"b","content":"x"}`, ""), "", "answers no tool call"},
		{fakellm.Anthropic, request("", ""), "X-Api-Key", "API key"},
		{fakellm.Anthropic, request("", ""), "Anthropic-Version", "anthropic-version"},
		{fakellm.Anthropic, `{"model":"m"}`, "", "max_tokens"},
		{fakellm.Anthropic, request("", `,"seed":1`), "", "seed"},
		{fakellm.Anthropic, request(`,{"role":"system","content":"x"}`, ""), "", "unexpected role"},
		{fakellm.Anthropic, request(`,{"role":"assistant","content":""}`, ""), "", "empty"},
		{fakellm.Anthropic, request(toolUse+`,{"role":"user","content":[{"type":"text","text":"x"},{"type":"tool_result","tool_use_id":"a"}]}`, ""), "", "no result"},
	} {
		got := post(fakellm.New(c.vendor), c.body, c.without)
		assert.Contains(t, []int{http.StatusBadRequest, http.StatusUnauthorized}, got.Code, c.body)
		assert.Contains(t, got.Body.String(), c.refusal)
	}
	assert.Equal(t, http.StatusOK, post(fakellm.New(fakellm.VLLM), request("", `,"top_k":1`), "Authorization").Code)
	later := fakellm.New(fakellm.Anthropic)
	later.Allow("seed")
	assert.Equal(t, http.StatusOK, post(later, request("", `,"seed":1`)).Code)
}

func TestItReportsInEachVendorsWay(t *testing.T) {
	reply := func(vendor fakellm.Vendor, end fakellm.Ending, fields string) string {
		s := fakellm.New(vendor)
		s.Respond(func(fakellm.Call) fakellm.Reply {
			return fakellm.Reply{Input: 100, Cached: 30, CacheWritten: 20, Output: 50, End: end}
		})
		return post(s, request("", fields)).Body.String()
	}
	assert.Regexp(t, `"length".*"completion_tokens":9,"prompt_tokens":100,`, reply(fakellm.OpenAI, fakellm.Whole, ""))
	assert.Regexp(t, `"max_tokens".*"input_tokens":50,"output_tokens":9`, reply(fakellm.Anthropic, fakellm.Whole, ""))
	assert.NotContains(t, reply(fakellm.OpenAI, fakellm.Whole, `,"stream":true`), "usage", "it was not asked for")
	assert.NotContains(t, reply(fakellm.OpenAI, fakellm.ErrorEvent, `,"stream":true`), "[DONE]")
	assert.Regexp(t, `"error".*\n\ndata: \[DONE\]\n\n$`, reply(fakellm.VLLM, fakellm.ErrorEvent, `,"stream":true`))
}
