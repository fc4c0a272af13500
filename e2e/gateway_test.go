package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/allot-cloud/allot/internal/fakellm"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// streamFrom begins a stream, and reads its first line. It returns no body unless there is more to come.
func streamFrom(t *testing.T, endpoint, token string, number int) (status int, rest io.ReadCloser) {
	body := fmt.Sprintf(`{"model":"gpt","stream":true,"max_tokens":100,"user":"%d","messages":[{"role":"user","content":"hello"}]}`, number)
	req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, endpoint+"/ai/v1/chat/completions", strings.NewReader(body))
	require.NoError(t, err)
	req.Header.Set("Authorization", "Bearer "+token)
	req.Header.Set("Allot-Feature", fmt.Sprint(number))
	resp, err := http.DefaultClient.Do(req)
	if !assert.NoError(t, err) {
		return 0, http.NoBody
	}
	_, _ = bufio.NewReader(resp.Body).ReadString('\n')
	return resp.StatusCode, resp.Body
}

func TestStreamsThroughTwoReplicasKeepToTheLimitAndEachLeavesOneRecord(t *testing.T) {
	t.Parallel()
	const streams, hardLimit, funds = 200, 15_000, 1_000_000
	lasting, _ := newDeployment(t).server()
	doomed, process := lasting.server()
	api, ctx := lasting.api(), t.Context()

	upstream, step := fakellm.Start(t, fakellm.OpenAI), make(chan struct{})
	upstream.Respond(func(call fakellm.Call) fakellm.Reply {
		reply := fakellm.Reply{Chunks: []string{"one", "two"}, Step: step, Input: 40, Output: 100}
		switch gjson.GetBytes(call.Body, "user").Int() % 7 {
		case 0:
			reply.Status = http.StatusInternalServerError
		case 1:
			reply.End = fakellm.Reset
		}
		return reply
	})
	_, err := api.AiModels.CreateAiModel(ctx, &allotv1.CreateAiModelRequest{
		Name: "gpt", Api: "openai", UpstreamModel: "gpt", BaseUrl: upstream.BaseURL(), ApiKeyWo: "key", InputPriceMinor: 300_000, OutputPriceMinor: 700_000,
	})
	require.NoError(t, err)
	_, err = api.Plans.CreatePlan(ctx, &allotv1.CreatePlanRequest{Code: "ai", Quotas: map[string]*allotv1.Quota{"ai_tokens": {Limit: hardLimit, HardPercent: new(int32(100))}}})
	require.NoError(t, err)
	org := regexp.MustCompile(`org_\w+`).FindString(lasting.allot("org", "create", "lab", "--plan", "ai", "--allowance", fmt.Sprint(funds/100)))
	lasting.allot("service-account", "create", "app", "--role", "developer", "--org", "lab")
	token := tokenPattern.FindString(lasting.allot("api-key", "create", "app", "--service-account", "app", "--org", "lab"))
	usage := func() *allotv1.Usage {
		got, err := api.Usage.GetUsage(ctx, &allotv1.GetUsageRequest{OrgId: org, Meter: "ai_tokens"})
		require.NoError(t, err)
		assert.LessOrEqual(t, got.Usage.Used+got.Usage.Reserved, int64(hardLimit))
		return got.Usage
	}
	balance := func() *allotv1.Balance {
		got, err := api.Billing.GetBalance(ctx, &allotv1.GetBalanceRequest{OrgId: org})
		require.NoError(t, err)
		return got.Balance
	}
	before := balance().AmountMinor

	var begun, ended sync.WaitGroup
	var refused atomic.Int64
	for i := range streams {
		// The first go one by one, so that each replica has some of every kind, whichever wins the rush for the rest.
		if i <= 20 {
			begun.Wait()
		}
		begun.Add(1)
		ended.Go(func() {
			status, rest := streamFrom(t, []shell{lasting, doomed}[i%2].get("ALLOT_ENDPOINT"), token, i)
			defer rest.Close()
			if status == http.StatusTooManyRequests {
				refused.Add(1)
			}
			if begun.Done(); i%5 != 0 {
				_, _ = io.Copy(io.Discard, rest)
			}
		})
	}
	begun.Wait()
	assert.Positive(t, usage().Reserved)
	require.Error(t, process.Stop(syscall.SIGKILL))
	close(step)
	ended.Wait()
	require.Eventually(t, func() bool { return usage().Reserved == 0 && balance().HeldMinor == 0 }, 2*time.Minute, 100*time.Millisecond)

	var called, recorded []string
	for _, call := range upstream.Calls() {
		called = append(called, gjson.GetBytes(call.Body, "user").String())
	}
	list, err := api.AiUsage.ListAiCalls(ctx, &allotv1.ListAiCallsRequest{PageSize: 1000})
	require.NoError(t, err)
	outcomes, tokens, microMinor := map[allotv1.AiCallOutcome]bool{}, int64(0), int64(0)
	for _, c := range list.Calls {
		recorded, outcomes[c.Outcome] = append(recorded, c.Feature), true
		tokens, microMinor = tokens+c.InputTokens+c.OutputTokens, microMinor+c.CostMicroMinor
	}
	assert.ElementsMatch(t, called, recorded)
	assert.EqualValues(t, streams-len(called), refused.Load())
	assert.Positive(t, refused.Load())
	assert.Len(t, outcomes, 5, "every way to end came up")
	assert.Equal(t, tokens, usage().Used)
	assert.Equal(t, before-microMinor/1e6, balance().AmountMinor)
	lasting.allot("ledger", "verify")
}
