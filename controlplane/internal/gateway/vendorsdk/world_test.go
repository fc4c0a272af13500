// Package vendorsdk_test drives unmodified SDKs through a real gateway, to stand-ins for the vendors.
package vendorsdk_test

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/fakellm"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// What every SDK sends.
const (
	system   = "Answer in one line."
	question = "What is the weather where these were taken?"
	toolName = "weather"
	maxOut   = 100
	feature  = "captions"
	// resultOf, and a call's arguments, make up that call's result.
	resultOf = "sunny at "
)

var (
	png        = []byte("\x89PNG\r\n\x1a\n a photograph")
	pngBase64  = base64.StdEncoding.EncodeToString(png)
	toolFields = map[string]any{"city": map[string]any{"type": "string"}}
	toolSchema = map[string]any{"type": "object", "properties": toolFields}
	vendors    = []fakellm.Vendor{fakellm.OpenAI, fakellm.Anthropic, fakellm.VLLM}
)

// An sdk is one library, used as its documentation shows and with its own retries left on.
type sdk interface {
	// converse asks the question, and answers the model's tool calls until it makes no more.
	converse(t *testing.T, token, model string, stream bool) outcome
	models(t *testing.T, token string) []string
}

// An outcome is what an SDK made of a conversation.
type outcome struct {
	Turns    []turn
	Failure  *failure
	Requests int
}

type turn struct {
	Text      string
	ToolCalls []fakellm.ToolCall
	// Finish is in the SDK's dialect.
	Finish string
	// Input is all input, with what was cached.
	Input, Output, Cached int64
}

type failure struct {
	// Kind is what a program that uses the SDK would branch on.
	Kind    string
	Status  int
	Reason  string
	Message string
}

// A world is a gateway with a model at each vendor, named as the vendor is.
type world struct {
	*allottest.Server
	upstreams map[fakellm.Vendor]*fakellm.Server
	orgs      int
}

func newWorld(t *testing.T) *world {
	t.Helper()
	w := &world{Server: allottest.Start(t), upstreams: map[fakellm.Vendor]*fakellm.Server{}}
	for _, vendor := range vendors {
		upstream := fakellm.Start(t, vendor)
		w.upstreams[vendor] = upstream
		_, err := w.Operator.AiModels.CreateAiModel(t.Context(), &allotv1.CreateAiModelRequest{
			Name: string(vendor), Api: upstream.API(), UpstreamModel: "their-model", BaseUrl: upstream.BaseURL(), ApiKeyWo: keyOf(vendor),
		})
		require.NoError(t, err)
	}
	return w
}

func keyOf(vendor fakellm.Vendor) string {
	if vendor == fakellm.VLLM {
		return ""
	}
	return "key-for-" + string(vendor)
}

// newTenant makes an org that has made no call, and a developer's key.
func (w *world) newTenant() (orgID, token string) {
	w.orgs++
	org := w.NewOrg(fmt.Sprintf("tenant-%d", w.orgs), 0)
	return org.Id, w.NewToken(org.Id, "developer")
}

// records returns an org's calls, newest first, once all are written.
func (w *world) records(t *testing.T, orgID string) []*allotv1.AiCall {
	t.Helper()
	w.Advance(0)
	calls, err := client.Collect(client.All(t.Context(), w.Operator.AiUsage.ListAiCalls,
		&allotv1.ListAiCallsRequest{OrgId: orgID}, (*allotv1.ListAiCallsResponse).GetCalls))
	require.NoError(t, err)
	return calls
}

// A tether is an HTTP client that reaches the gateway and nothing else, and counts its requests.
type tether struct {
	url      string
	requests int
}

func (c *tether) Do(req *http.Request) (*http.Response, error) {
	if !strings.HasPrefix(req.URL.String(), c.url+"/") {
		return nil, fmt.Errorf("%s is not the gateway", req.URL)
	}
	c.requests++
	return http.DefaultTransport.RoundTrip(req)
}
