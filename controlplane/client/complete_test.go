package client_test

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/fakellm"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var waysToAsk = map[string]func(*client.Client, context.Context, client.Prompt) (*client.Completion, error){
	"Complete": (*client.Client).Complete,
	"Stream": func(c *client.Client, ctx context.Context, prompt client.Prompt) (whole *client.Completion, _ error) {
		for delta, err := range c.Stream(ctx, prompt) {
			if err != nil {
				return nil, err
			}
			whole = delta.Completion
		}
		return whole, nil
	},
}

func hello(model string) client.Prompt {
	return client.Prompt{Model: model, Messages: []client.Message{{Text: "Hello."}}}
}

// addModel registers a model that is named as its vendor is.
func addModel(t *testing.T, srv *allottest.Server, vendor fakellm.Vendor, fallback string) *fakellm.Server {
	t.Helper()
	upstream := fakellm.Start(t, vendor)
	_, err := srv.Operator.AiModels.CreateAiModel(t.Context(), &allotv1.CreateAiModelRequest{
		Name: string(vendor), Api: upstream.API(), UpstreamModel: "theirs", BaseUrl: upstream.BaseURL(), ApiKeyWo: "key", Fallback: fallback,
	})
	require.NoError(t, err)
	return upstream
}

// direct returns a client for which a handler stands in for the gateway.
func direct(t *testing.T, cfg client.Config, gateway http.Handler) *client.Client {
	t.Helper()
	server := httptest.NewServer(http.StripPrefix("/ai", gateway))
	t.Cleanup(server.Close)
	cfg.Endpoint = server.URL
	c, err := client.New(cfg)
	require.NoError(t, err)
	return c
}

func TestEveryVendorGivesTheSameCompletion(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	c := srv.As(srv.NewOrg("physics", 0).Id, "developer")
	gif := []byte("GIF89a a photograph")
	for _, vendor := range []fakellm.Vendor{fakellm.OpenAI, fakellm.Anthropic} {
		upstream := addModel(t, srv, vendor, "")
		for name, ask := range waysToAsk {
			t.Run(string(vendor)+" "+name, func(t *testing.T) {
				prompt := client.Prompt{
					Model: string(vendor), System: "Be brief.", MaxTokens: 40, Temperature: new(0.0), Stop: []string{"THE END"},
					Messages: []client.Message{{Text: "Where is this?", Images: []client.Image{{Data: gif}}}},
					Tools:    []client.Tool{{Name: "clock"}, {Name: "atlas", Parameters: json.RawMessage(`{"type":"object","required":["city"]}`)}},
				}
				upstream.Respond(func(fakellm.Call) fakellm.Reply {
					return fakellm.Reply{ToolCalls: []fakellm.ToolCall{{Name: "clock"}, {Name: "atlas", Arguments: `{"city":"Oslo"}`}}, Input: 50, Cached: 20, Output: 9}
				})
				first, err := ask(c, t.Context(), prompt)
				require.NoError(t, err)
				assert.NotEmpty(t, first.RequestID)
				assert.Equal(t, &client.Completion{
					Message: client.Message{Role: client.RoleAssistant, ToolCalls: []client.ToolCall{
						{ID: "call_1", Name: "clock", Arguments: "{}"}, {ID: "call_2", Name: "atlas", Arguments: `{"city":"Oslo"}`},
					}},
					Finish: client.FinishToolCalls, Usage: client.TokenUsage{Input: 50, Output: 9, Cached: 20},
					Model: string(vendor), RequestID: first.RequestID,
				}, first)

				upstream.Respond(func(fakellm.Call) fakellm.Reply { return fakellm.Reply{Output: 1000} })
				prompt.Messages = append(prompt.Messages, first.Message, client.Message{
					ToolResults: []client.ToolResult{{CallID: "call_1", Text: "noon"}, {CallID: "call_2", Text: "Norway"}},
				})
				second, err := ask(c, t.Context(), prompt)
				require.NoError(t, err)
				assert.Equal(t, fakellm.Text, second.Text)
				assert.Equal(t, client.FinishLength, second.Finish)
				assert.EqualValues(t, 40, second.Usage.Output)
				calls := upstream.Calls()
				for _, sent := range []string{
					"Be brief.", "Where is this?", "image/gif", base64.StdEncoding.EncodeToString(gif),
					`"temperature":0`, "THE END", `"required":["city"]`, "noon", "Norway",
				} {
					assert.Contains(t, string(calls[len(calls)-1].Body), sent)
				}
			})
		}
	}
}

func TestACompletionTellsWhatTheGatewayDid(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	org := srv.NewOrg("physics", 0)
	project, err := srv.Operator.Projects.CreateProject(t.Context(), &allotv1.CreateProjectRequest{OrgId: org.Id, Name: "optics"})
	require.NoError(t, err)
	srv.SetQuota(org.Id, "ai_tokens", &allotv1.Quota{Limit: 1, Soft: true})
	addModel(t, srv, fakellm.Anthropic, "")
	addModel(t, srv, fakellm.OpenAI, "anthropic").Respond(func(fakellm.Call) fakellm.Reply { return fakellm.Reply{Status: http.StatusServiceUnavailable} })
	service, prompt := srv.As("", "service"), hello("openai")
	prompt.OrgID, prompt.ProjectID, prompt.UserID, prompt.Feature = org.Id, project.Project.Id, "ada", "greeting"
	_, err = service.Complete(t.Context(), prompt)
	require.NoError(t, err, "the call that passes the soft limit")
	srv.Advance(0)

	for name, ask := range waysToAsk {
		var heard []string
		got, err := ask(service, client.WithWarnings(t.Context(), func(w string) { heard = append(heard, w) }), prompt)
		require.NoError(t, err, name)
		assert.Equal(t, []string{"anthropic", "openai"}, []string{got.Model, got.FallbackFrom}, name)
		require.Len(t, got.Warnings, 1, name)
		assert.Contains(t, got.Warnings[0], " ", "it is unescaped")
		assert.Equal(t, got.Warnings, heard)

		srv.Advance(0)
		records, err := srv.Operator.AiUsage.ListAiCalls(t.Context(), &allotv1.ListAiCallsRequest{OrgId: org.Id, Model: "anthropic"})
		require.NoError(t, err)
		require.NotEmpty(t, records.Calls)
		last := records.Calls[0]
		assert.Equal(t, []string{got.RequestID, prompt.ProjectID, "ada", "greeting"}, []string{last.RequestId, last.ProjectId, last.UserId, last.Feature})
	}
}

func TestAFailedModelCallHasAReason(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	spent := srv.NewOrg("spent", 0)
	srv.SetQuota(spent.Id, "ai_tokens", &allotv1.Quota{Limit: 1})
	c, overQuota := srv.As(srv.NewOrg("physics", 0).Id, "developer"), srv.As(spent.Id, "developer")
	addModel(t, srv, fakellm.OpenAI, "").Respond(func(fakellm.Call) fakellm.Reply { return fakellm.Reply{End: fakellm.ErrorEvent} })

	for _, ask := range waysToAsk {
		_, err := ask(c, t.Context(), hello("gpt-0"))
		assert.Contains(t, allottest.Refused(t, err, client.ReasonUnknownModel).Message, "gpt-0")
		_, err = ask(overQuota, t.Context(), hello("openai"))
		assert.True(t, allottest.Refused(t, err, client.ReasonAIQuotaExceeded).OverQuota)
		_, err = ask(c, t.Context(), hello("openai"))
		assert.NotEmpty(t, allottest.Refused(t, err, client.ReasonUpstreamError).RequestID)
		_, err = ask(c, t.Context(), client.Prompt{Tools: []client.Tool{{Parameters: json.RawMessage("{")}}})
		allottest.Refused(t, err, client.ReasonInvalidArgument)
	}
}

func TestAReplyThatIsCutOffIsAnErrorAndIsNotAskedForAgain(t *testing.T) {
	t.Parallel()
	for name, ask := range waysToAsk {
		for _, reply := range []fakellm.Reply{{End: fakellm.NoMarker}, {End: fakellm.Reset}, {Status: http.StatusBadGateway}} {
			gateway := fakellm.New(fakellm.OpenAI)
			gateway.Respond(func(fakellm.Call) fakellm.Reply { return reply })
			_, err := ask(direct(t, client.Config{Token: "key"}, gateway), t.Context(), hello("any"))
			assert.True(t, allottest.Refused(t, err, "").Temporary(), "%s: %v", name, err)
			assert.Len(t, gateway.Calls(), 1)
		}
	}
}

func TestAStreamYieldsTextAsItComesAndEndsWithItsLoop(t *testing.T) {
	t.Parallel()
	gateway, step, ended := fakellm.New(fakellm.OpenAI), make(chan struct{}, 2), make(chan struct{})
	gateway.Respond(func(fakellm.Call) fakellm.Reply {
		return fakellm.Reply{Chunks: []string{"one", "two", "three"}, Step: step}
	})
	c := direct(t, client.Config{Token: "key"}, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		gateway.ServeHTTP(w, r)
		close(ended)
	}))
	var got []string
	for delta, err := range c.Stream(t.Context(), hello("any")) {
		require.NoError(t, err)
		if got = append(got, delta.Text); len(got) == 2 {
			break
		}
		step <- struct{}{}
	}
	<-ended
	assert.Equal(t, []string{"one", "two"}, got)
	assert.Equal(t, 1, gateway.Cancelled())
}

// renewing gives a stale token until one is refused.
type renewing struct{ renewed atomic.Bool }

func (r *renewing) Token(_ context.Context, refused string) (string, error) {
	if r.renewed.CompareAndSwap(false, refused != ""); r.renewed.Load() {
		return "fresh", nil
	}
	return "stale", nil
}

func TestAModelCallRenewsARefusedToken(t *testing.T) {
	t.Parallel()
	gateway := fakellm.New(fakellm.OpenAI)
	c := direct(t, client.Config{TokenSource: new(renewing)}, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer fresh" {
			w.Header().Set("Allot-Reason", client.ReasonUnauthenticated)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		w.Header().Set("Allot-Degraded", "true")
		gateway.ServeHTTP(w, r)
	}))
	got, err := c.Complete(t.Context(), hello("any"))
	require.NoError(t, err)
	assert.Equal(t, fakellm.Text, got.Text)
	assert.True(t, got.Degraded)
}
