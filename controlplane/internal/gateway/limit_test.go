package gateway_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/fakellm"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestTheQuotaWarnsAndThenRefusesWithNoUpstreamCall(t *testing.T) {
	r := start(t)
	r.limit(1000)
	r.gpt.Respond(always(fakellm.Reply{Input: 10, Output: 800}))
	assert.Empty(t, r.served(hello("gpt", `"max_tokens":800`)).header.Get("Allot-Warning"))

	a := r.served(hello("gpt", `"max_tokens":100`, streamed))
	assert.Contains(t, a.header.Get("Allot-Warning"), "810 of 1000")
	assert.Equal(t, "true", a.header.Get("X-Allot-Quota-Warning"))

	a = r.refused(http.StatusTooManyRequests, "AI_QUOTA_EXCEEDED", hello("gpt", `"max_tokens":100`))
	assert.Equal(t, []string{"true", "false"}, []string{a.header.Get("X-Allot-Quota-Exceeded"), a.header.Get("X-Should-Retry")})
	assert.Len(t, r.gpt.Calls(), 2)
	r.assertBooks(r.records(2))
	assert.Equal(t, 1, r.CountEvents(r.org.Id, "quota.blocked"))
}

func TestACallWithNoCapGetsOneThatFits(t *testing.T) {
	r := start(t)
	capOf := func(fields ...string) int64 {
		r.served(hello("gpt", fields...))
		calls := r.gpt.Calls()
		return calls[len(calls)-1].MaxTokens
	}
	assert.EqualValues(t, 4096, capOf())

	r.limit(1000 + oneCall)
	byQuota := capOf()
	input := 1000 - byQuota
	assert.InDelta(t, 60, input, 40, "what is kept for the prompt")
	assert.Equal(t, (1000-oneCall-input)/2, capOf(`"n":2`), "each choice is billed")

	r.records(3)
	r.Adjust(r.org, 300-r.Balance(r.org.Id).AmountMinor)
	assert.Equal(t, (300-input)/2, capOf())
}

func TestACallHoldsTheMostThatItCanCost(t *testing.T) {
	r := start(t)
	s := r.openStream()
	reserved := r.Usage(r.org.Id, "ai_tokens").Reserved
	assert.Greater(t, reserved, int64(100))
	held := r.Balance(r.org.Id).HeldMinor
	assert.Equal(t, (reserved-100)*1+100*2, held)

	r.Adjust(r.org, 2*held-1-funds)
	r.refused(http.StatusPaymentRequired, "INSUFFICIENT_FUNDS", hello("gpt", `"max_tokens":100`))
	r.model(fakellm.VLLM, &newModel{Name: "free"})
	r.served(hello("free"))
	s.finish(t)
	r.served(hello("gpt", `"max_tokens":100`))
}

func TestAnExpiryThatWasOvertakenLeavesACallItsRoom(t *testing.T) {
	r := start(t)
	r.openStream()
	tag, err := r.Superuser().Exec(t.Context(), "UPDATE timers SET due_at = 'epoch' WHERE kind = 'usage.expire'")
	require.NoError(t, err)
	require.EqualValues(t, 1, tag.RowsAffected())
	r.Advance(0)
	assert.Positive(t, r.Usage(r.org.Id, "ai_tokens").Reserved)
	assert.Positive(t, r.Balance(r.org.Id).HeldMinor)
}

func TestWhatACallDidNotUseIsThereForTheNext(t *testing.T) {
	r := start(t)
	r.limit(1_000_000)
	r.Adjust(r.org, 10_000_000)
	for range 20 {
		r.served(hello("gpt", `"max_tokens":1`))
		r.served(hello("gpt", `"max_tokens":900000`))
	}
	r.records(40)
	all := 1_000_000 - 40*oneCall + 20*(fakellm.DefaultOutput-1)
	assert.EqualValues(t, all, r.Usage(r.org.Id, "ai_tokens").GetRemaining())
}

func TestAnOrgHasALimitOfOpenCalls(t *testing.T) {
	r := start(t)
	r.SetKey("gateway.max_open_calls", "1")
	r.openStream()
	assert.Equal(t, "1", r.refused(http.StatusTooManyRequests, "RATE_LIMITED", hello("gpt")).header.Get("Retry-After"))
}

func TestACallThatOutlivesItsOrgsSuspensionIsRecorded(t *testing.T) {
	r := start(t)
	s := r.openStream()
	_, err := r.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: r.org.Id, Reason: "unpaid"})
	require.NoError(t, err)
	assert.Contains(t, s.finish(t), "[DONE]")
	r.assertBooks(r.records(1))
}

func TestABusyOrgIsStoppedAtOnceWhenItsRoomGoes(t *testing.T) {
	for reason, takeRoom := range map[string]func(*rig){
		"AI_QUOTA_EXCEEDED":  func(r *rig) { r.limit(1) },
		"INSUFFICIENT_FUNDS": func(r *rig) { r.Adjust(r.org, -10_000_000-funds) },
	} {
		t.Run(reason, func(t *testing.T) {
			r := start(t)
			r.Adjust(r.org, 10_000_000)
			for range 30 {
				r.served(hello("gpt", short))
			}
			takeRoom(r)
			assert.Equal(t, reason, r.post(chat, hello("gpt", short)).header.Get("Allot-Reason"))
			r.records(30)
		})
	}
}
