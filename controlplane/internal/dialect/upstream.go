package dialect

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
)

const anthropicVersion = "2023-06-01"

// A Target is where a call is sent.
type Target struct {
	API Dialect
	// Model is the upstream's name for it.
	Model string
	// BaseURL is as the vendor's SDK takes it.
	BaseURL string
	// Key is empty for a server that needs none.
	Key string
	// MaxTokens is the cap to send, which is always set.
	MaxTokens int64
}

// Upstream returns the call to make. Of the caller's headers, only Anthropic's
// version and betas go on, and only to Anthropic. The request has no GetBody, so
// net/http never sends it twice.
func (r *Request) Upstream(ctx context.Context, t Target, from http.Header) (*http.Request, error) {
	shared, refusal := r.body(t.API)
	if refusal != nil {
		return nil, refusal
	}
	if t.MaxTokens < 1 {
		return nil, fmt.Errorf("call %s: the output cap is %d", t.Model, t.MaxTokens)
	}
	path := "chat/completions"
	if t.API == Anthropic {
		path = "v1/messages"
	}
	address, err := url.JoinPath(t.BaseURL, path)
	if err != nil {
		return nil, fmt.Errorf("call %s: %w", t.Model, err)
	}
	body := r.aim(shared.clone(), t)
	call, err := http.NewRequestWithContext(ctx, http.MethodPost, address, &fleeting{body})
	if err != nil {
		return nil, fmt.Errorf("call %s: %w", t.Model, err)
	}
	call.ContentLength = int64(len(body))
	call.Header = r.header(t, from)
	return call, nil
}

// aim writes the target's model and cap into a body, and asks a stream for its usage.
func (r *Request) aim(body *object, t Target) []byte {
	body.set("model", quote(t.Model))
	if r.Stream {
		body.set("stream", "true")
	}
	limit := strconv.FormatInt(t.MaxTokens, 10)
	if t.API == Anthropic {
		body.set("max_tokens", limit)
		return body.bytes()
	}

	old := body.get("max_tokens").given()
	if old {
		body.set("max_tokens", limit)
	} else {
		body.remove("max_tokens")
	}
	if !old || body.get("max_completion_tokens").Exists() {
		body.set("max_completion_tokens", limit)
	}
	if r.Stream {
		options := body.get("stream_options").object()
		options.set("include_usage", "true")
		body.set("stream_options", string(options.bytes()))
	}
	return body.bytes()
}

func (r *Request) header(t Target, from http.Header) http.Header {
	h := http.Header{"Content-Type": {"application/json"}, "Accept": {"application/json"}, "User-Agent": {"allot"}}
	if r.Stream {
		h.Set("Accept", "text/event-stream")
		// A compressor holds events back, and its window costs each open stream memory.
		h.Set("Accept-Encoding", "identity")
	}
	if t.API == OpenAI {
		if t.Key != "" {
			h.Set("Authorization", "Bearer "+t.Key)
		}
		return h
	}
	if t.Key != "" {
		h.Set("X-Api-Key", t.Key)
	}
	if r.Dialect != Anthropic {
		from = nil
	}
	h.Set("Anthropic-Version", cmp.Or(from.Get("Anthropic-Version"), anthropicVersion))
	for _, beta := range from.Values("Anthropic-Beta") {
		h.Add("Anthropic-Beta", beta)
	}
	return h
}

// A fleeting body lets go of its bytes once they are read: a response keeps its request for as long as it streams.
type fleeting struct{ rest []byte }

func (f *fleeting) Read(p []byte) (int, error) {
	n := copy(p, f.rest)
	if f.rest = f.rest[n:]; len(f.rest) == 0 {
		f.rest = nil
		return n, io.EOF
	}
	return n, nil
}
