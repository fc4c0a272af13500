package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/fakellm"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	callsInTurn        = 500
	callers, callsEach = 200, 20
	// thinking is how long the model "slow" takes. The model "instant" takes no time.
	thinking = 250 * time.Millisecond
)

// A route is a way to an upstream: through the gateway, or directly.
type route struct {
	api   *client.Client
	calls atomic.Int64
}

// gateway times model calls through the gateway beside direct ones, and weighs open streams.
func (b *bench) gateway(ctx context.Context, rounds int) (_ []result, err error) {
	c, stop, err := b.startCloud(ctx, "gateway", 1)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, stop()) }()
	through, err := c.openGateway(ctx)
	if err != nil {
		return nil, err
	}
	// Streams come first, while the server's heap has no room to spare.
	streams, err := c.streams(ctx, rounds, through)
	if err != nil {
		return nil, err
	}
	calls, err := c.calls(ctx, rounds, through)
	if err != nil {
		return nil, err
	}
	return append(calls, streams...), c.checkRecorded(ctx, through.calls.Load())
}

// openGateway gives the cloud's org a hard quota and a key.
func (c *cloud) openGateway(ctx context.Context) (*route, error) {
	org := seeded("org", 1)
	quota := &allotv1.Quota{Limit: 1e12, HardPercent: new(int32(100))}
	if _, err := c.api.Entitlements.CreateQuotaOverride(ctx, &allotv1.CreateQuotaOverrideRequest{OrgId: org, Meter: "ai_tokens", Quota: quota}); err != nil {
		return nil, err
	}
	token, err := c.newToken(ctx, org, "developer")
	if err != nil {
		return nil, err
	}
	return newRoute(c.endpoint, token)
}

// addModels registers priced models at an upstream, and returns the direct route to it.
func (c *cloud) addModels(ctx context.Context, upstream string, names ...string) (*route, error) {
	for _, name := range names {
		_, err := c.api.AiModels.CreateAiModel(ctx, &allotv1.CreateAiModelRequest{
			Name: name, Api: "openai", UpstreamModel: name, BaseUrl: upstream + "/ai/v1", ApiKeyWo: "key",
			InputPriceMinor: 300, OutputPriceMinor: 1500,
		})
		if err != nil {
			return nil, err
		}
	}
	return newRoute(upstream, "key")
}

func (c *cloud) calls(ctx context.Context, rounds int, through *route) (_ []result, err error) {
	upstream, stop, err := startStandIn(ctx, "model", "")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, stop()) }()
	direct, err := c.addModels(ctx, upstream, "instant", "slow")
	if err != nil {
		return nil, err
	}

	whole := result{name: "a model call, and a direct one (the aim)", margin: time.Millisecond}
	added := func(ctx context.Context, round int) (time.Duration, error) {
		with, err := through.complete("instant", 1, callsInTurn, median)(ctx, round)
		if err != nil {
			return 0, err
		}
		without, err := direct.complete("instant", 1, callsInTurn, median)(ctx, round)
		if round > 0 {
			whole.allot, whole.baseline = append(whole.allot, with), append(whole.baseline, without)
		}
		return with - without, err
	}
	commit := func(ctx context.Context, _ int) (time.Duration, error) {
		_, times, err := inParallel(ctx, 1, callsInTurn, func(ctx context.Context, _ int) error { return c.insert(ctx, seeded("org", 1)) })
		return median(times), err
	}
	r, err := compare(ctx, result{name: "what the gateway adds to a call, and one commit", target: 5}, rounds, added, commit)
	if err != nil {
		return nil, err
	}
	results := []result{r, whole}
	for _, model := range []string{"instant", "slow"} {
		r, err := compare(ctx, result{name: "p99 of 200 calls at once, " + model + " upstream", margin: 100 * time.Millisecond}, rounds,
			through.complete(model, callers, callsEach, p99), direct.complete(model, callers, callsEach, p99))
		if err != nil {
			return nil, err
		}
		results = append(results, r)
	}
	return results, nil
}

// checkRecorded waits for the records, which are written after the replies.
func (c *cloud) checkRecorded(ctx context.Context, calls int64) error {
	const count = `SELECT count(*), count(*) FILTER (WHERE cost_micro_minor > 0 AND NOT estimated) FROM ai_calls`
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(pollEvery) {
		var records, charged int64
		if err := c.db.QueryRow(ctx, count).Scan(&records, &charged); err != nil || records == calls && charged == calls {
			return err
		}
		if records >= calls || time.Now().After(deadline) {
			return fmt.Errorf("%d calls were made, %d recorded, and %d charged as the upstream counted", calls, records, charged)
		}
	}
}

func newRoute(endpoint, token string) (*route, error) {
	web := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: callers}}
	api, err := client.New(client.Config{Endpoint: endpoint, Token: token, HTTPClient: web})
	return &route{api: api}, err
}

// prompt counts the call that it is made for.
func (r *route) prompt(model string) client.Prompt {
	r.calls.Add(1)
	return client.Prompt{
		Model: model, Feature: "bench", MaxTokens: 256, System: "Answer in one line.",
		Messages: []client.Message{{Text: "Why does a GPU draw power while it is idle?"}},
	}
}

// complete has some callers make unstreamed calls, and gives one figure of their times.
func (r *route) complete(model string, workers, each int, figure func([]time.Duration) time.Duration) side {
	return func(ctx context.Context, _ int) (time.Duration, error) {
		_, times, err := inParallel(ctx, workers, workers*each, func(ctx context.Context, _ int) error {
			reply, err := r.api.Complete(ctx, r.prompt(model))
			if err == nil && reply.Text != fakellm.Text {
				return fmt.Errorf("a reply has the text %q", reply.Text)
			}
			return err
		})
		return figure(times), err
	}
}

func modelHandler(string) (http.Handler, error) {
	return newUpstream(func(call fakellm.Call) fakellm.Reply {
		if call.Model == "slow" {
			time.Sleep(thinking)
		}
		return fakellm.Reply{}
	}), nil
}

// newUpstream serves at the gateway's own path, so that one client can call both.
func newUpstream(respond func(fakellm.Call) fakellm.Reply) http.Handler {
	upstream := fakellm.New(fakellm.OpenAI)
	upstream.Respond(respond)
	return http.StripPrefix("/ai", upstream)
}
