package gateway_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/fakellm"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	chat     = "/ai/v1/chat/completions"
	messages = "/ai/v1/messages"

	completed = allotv1.AiCallOutcome_AI_CALL_OUTCOME_COMPLETED
	failed    = allotv1.AiCallOutcome_AI_CALL_OUTCOME_FAILED
	broken    = allotv1.AiCallOutcome_AI_CALL_OUTCOME_BROKEN
	canceled  = allotv1.AiCallOutcome_AI_CALL_OUTCOME_CANCELED
	lost      = allotv1.AiCallOutcome_AI_CALL_OUTCOME_LOST

	funds   = 100_000
	oneCall = fakellm.DefaultInput + fakellm.DefaultOutput
)

type newModel = allotv1.CreateAiModelRequest

// A rig is an org with a developer's key, and the model gpt, at 1 minor unit for input and 2 for output.
type rig struct {
	*allottest.Server
	t     *testing.T
	org   *allotv1.Org
	token string
	gpt   *fakellm.Server
}

func start(t *testing.T, options ...allottest.Option) *rig {
	t.Helper()
	t.Parallel()
	r := &rig{Server: allottest.Start(t, options...), t: t}
	r.org = r.NewOrg("physics", funds)
	r.token = r.NewToken(r.org.Id, "developer")
	r.gpt = r.model(fakellm.OpenAI, &newModel{Name: "gpt", InputPriceMinor: 1, OutputPriceMinor: 2})
	return r
}

// model registers a model at an upstream of its own, with prices for single tokens.
func (r *rig) model(vendor fakellm.Vendor, m *newModel) *fakellm.Server {
	r.t.Helper()
	upstream := fakellm.Start(r.t, vendor)
	m.Api, m.BaseUrl, m.UpstreamModel, m.PerTokens = upstream.API(), upstream.BaseURL(), m.Name+"-2026", new(int64(1))
	if vendor != fakellm.VLLM {
		m.ApiKeyWo = "platform-key"
	}
	_, err := r.Operator.AiModels.CreateAiModel(r.t.Context(), m)
	require.NoError(r.t, err)
	return upstream
}

func (r *rig) at(s *allottest.Server) *rig { return &rig{s, r.t, r.org, r.token, r.gpt} }

func (r *rig) as(token string) *rig { return &rig{r.Server, r.t, r.org, token, r.gpt} }

func (r *rig) limit(tokens int64) {
	r.SetQuota(r.org.Id, "ai_tokens", &allotv1.Quota{Limit: tokens, HardPercent: new(int32(100))})
}

func always(reply fakellm.Reply) func(fakellm.Call) fakellm.Reply {
	return func(fakellm.Call) fakellm.Reply { return reply }
}

// hello is a request that both dialects take, with more fields such as `"stream":true`.
func hello(model string, fields ...string) string {
	return "{" + strings.Join(append(fields, fmt.Sprintf(`"model":%q,"messages":[{"role":"user","content":"hello"}]`, model)), ",") + "}"
}

const streamed = `"stream":true`

func (r *rig) send(ctx context.Context, path, body string, headers ...string) (*http.Response, error) {
	method := http.MethodPost
	if body == "" {
		method = http.MethodGet
	}
	req, err := http.NewRequestWithContext(ctx, method, r.URL+path, strings.NewReader(body))
	require.NoError(r.t, err)
	req.Header.Set("Authorization", "Bearer "+r.token)
	for pair := range slices.Chunk(headers, 2) {
		req.Header.Set(pair[0], pair[1])
	}
	req.Close = true
	return http.DefaultClient.Do(req)
}

type answer struct {
	status int
	header http.Header
	body   string
}

func (a answer) get(path string) string { return gjson.Get(a.body, path).String() }

func (r *rig) post(path, body string, headers ...string) answer {
	r.t.Helper()
	resp, err := r.send(r.t.Context(), path, body, headers...)
	require.NoError(r.t, err)
	defer resp.Body.Close()
	all, err := io.ReadAll(resp.Body)
	require.NoError(r.t, err)
	return answer{resp.StatusCode, resp.Header, string(all)}
}

func (r *rig) served(body string, headers ...string) answer {
	r.t.Helper()
	a := r.post(chat, body, headers...)
	require.Equal(r.t, http.StatusOK, a.status, a.body)
	return a
}

func (r *rig) refused(status int, reason, body string, headers ...string) answer {
	r.t.Helper()
	a := r.post(chat, body, headers...)
	require.Equal(r.t, status, a.status, a.body)
	assert.Equal(r.t, reason, a.header.Get("Allot-Reason"), a.body)
	return a
}

// An openStream has sent its first chunk, and sends the rest once step is closed.
type openStream struct {
	step   chan struct{}
	body   io.Reader
	hangUp func()
}

func (r *rig) openStream() openStream {
	r.t.Helper()
	step := make(chan struct{})
	r.gpt.Respond(always(fakellm.Reply{Chunks: []string{"a first chunk of some length", "more"}, Step: step}))
	defer r.gpt.Respond(always(fakellm.Reply{}))
	resp, err := r.send(r.t.Context(), chat, hello("gpt", streamed, `"max_tokens":100`)) //nolint:bodyclose // By hangUp.
	require.NoError(r.t, err)
	s := openStream{step: step, hangUp: func() { _ = resp.Body.Close() }}
	r.t.Cleanup(s.hangUp)
	require.Equal(r.t, http.StatusOK, resp.StatusCode)
	lines := bufio.NewReader(resp.Body)
	for line := ""; !strings.Contains(line, "a first chunk"); {
		line, err = lines.ReadString('\n')
		require.NoError(r.t, err)
	}
	s.body = lines
	return s
}

func (s openStream) finish(t *testing.T) string {
	t.Helper()
	close(s.step)
	rest, err := io.ReadAll(s.body)
	require.NoError(t, err)
	return string(rest)
}

func (r *rig) eventually(condition func() bool) {
	r.t.Helper()
	require.Eventually(r.t, condition, time.Minute, 10*time.Millisecond)
}

// records waits until the org has so many, and nothing reserved. It returns them oldest first.
func (r *rig) records(count int) (calls []*allotv1.AiCall) {
	r.t.Helper()
	r.eventually(func() bool {
		list, err := r.Operator.AiUsage.ListAiCalls(r.t.Context(), &allotv1.ListAiCallsRequest{OrgId: r.org.Id, PageSize: 1000})
		calls = list.GetCalls()
		return err == nil && len(calls) >= count && r.Usage(r.org.Id, "ai_tokens").Reserved == 0
	})
	require.Len(r.t, calls, count)
	slices.Reverse(calls)
	return calls
}

// assertBooks checks that the meter and the ledger have what the records have, and no more.
func (r *rig) assertBooks(calls []*allotv1.AiCall) {
	r.t.Helper()
	var tokens, microMinor int64
	for _, c := range calls {
		tokens, microMinor = tokens+c.InputTokens+c.OutputTokens, microMinor+c.CostMicroMinor
	}
	balance := r.Balance(r.org.Id)
	assert.Equal(r.t, tokens, r.Usage(r.org.Id, "ai_tokens").Used)
	assert.Equal(r.t, funds-microMinor/1e6, balance.AmountMinor)
	assert.Zero(r.t, balance.HeldMinor)
	r.VerifyLedger()
}
