package client

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"

	"connectrpc.com/connect"
)

// maxReplyBytes bounds a whole reply, and one event of a stream.
const maxReplyBytes = 32 << 20

// Complete asks a model through Allot's gateway, and waits for the whole reply.
// It is never repeated, whatever [Config.RetryFor] says, since a call that
// failed may have been charged. The gateway has tried the model's fallbacks.
func (c *Client) Complete(ctx context.Context, prompt Prompt) (*Completion, error) {
	resp, err := c.gateway.post(ctx, prompt, false)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	reply, err := readReply(resp.Body)
	if err == nil && len(reply.Choices) == 0 {
		err = errors.New("the reply is not a completion")
	}
	if err != nil {
		return nil, c.gateway.broken(ctx, resp.Header, err)
	}
	whole := newAssembly()
	whole.add(reply)
	return whole.completion(resp.Header), nil
}

// Stream is [Client.Complete], but yields the reply's text as it comes. It ends with either
// an error or a [Delta] that has the Completion. Each range over it is a new call, and
// leaving the loop early cancels that call; what the model had produced is charged.
func (c *Client) Stream(ctx context.Context, prompt Prompt) iter.Seq2[Delta, error] {
	return func(yield func(Delta, error) bool) {
		if err := c.gateway.stream(ctx, prompt, func(d Delta) bool { return yield(d, nil) }); err != nil {
			yield(Delta{}, err)
		}
	}
}

// gateway makes the calls that are plain HTTP: to models, files and terminals.
type gateway struct {
	*caller
	web connect.HTTPClient
}

func (g gateway) stream(ctx context.Context, prompt Prompt, yield func(Delta) bool) error {
	resp, err := g.post(ctx, prompt, true)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	whole, lines := newAssembly(), bufio.NewScanner(resp.Body)
	lines.Buffer(nil, maxReplyBytes)
	for lines.Scan() {
		data, isData := bytes.CutPrefix(lines.Bytes(), []byte("data:"))
		if !isData {
			continue
		}
		if string(bytes.TrimSpace(data)) == "[DONE]" {
			yield(Delta{Completion: whole.completion(resp.Header)})
			// Only a body that was read to its end leaves its connection for the next call.
			_, _ = io.CopyN(io.Discard, resp.Body, maxReplyBytes)
			return nil
		}
		var chunk chatReply
		if err := json.Unmarshal(data, &chunk); err != nil {
			return g.broken(ctx, resp.Header, cmp.Or(lines.Err(), err))
		}
		if chunk.Error != nil {
			return g.interrupted(resp.Header, chunk.Error.Code, chunk.Error.Message)
		}
		if text := whole.add(chunk); text != "" && !yield(Delta{Text: text}) {
			return nil
		}
	}
	return g.broken(ctx, resp.Header, fmt.Errorf("the stream ended without its end marker: %w", cmp.Or(lines.Err(), io.ErrUnexpectedEOF)))
}

// post returns a response whose status is 200, for the caller to close.
func (g gateway) post(ctx context.Context, prompt Prompt, stream bool) (resp *http.Response, _ error) {
	body, err := prompt.encode(stream)
	if err != nil {
		return nil, g.failure(connect.CodeInvalidArgument, ReasonInvalidArgument, nil,
			fmt.Errorf("the prompt can't be sent: %w. Give each tool's Parameters as JSON, and a finite Temperature", err))
	}
	err = g.withToken(ctx, func(token string) error {
		req, err := http.NewRequestWithContext(ctx, http.MethodPost, g.endpoint+"/ai/v1/chat/completions", bytes.NewReader(body))
		if err != nil {
			return g.broken(ctx, nil, err)
		}
		req.Header = prompt.header()
		g.sign(req.Header, token)
		if resp, err = g.web.Do(req); err != nil { //nolint:bodyclose // By refusal, or by post's caller.
			return g.broken(ctx, nil, err)
		}
		if resp.StatusCode != http.StatusOK {
			return g.refusal(resp)
		}
		passWarnings(ctx, resp.Header)
		return nil
	})
	return resp, err
}

func (p Prompt) header() http.Header {
	header := http.Header{"Content-Type": {"application/json"}}
	for name, value := range map[string]string{"Allot-Feature": p.Feature, "Allot-Org": p.OrgID, "Allot-Project": p.ProjectID, "Allot-User": p.UserID} {
		if value != "" {
			header.Set(name, value)
		}
	}
	return header
}

func readReply(body io.Reader) (reply chatReply, _ error) {
	data, err := io.ReadAll(http.MaxBytesReader(nil, io.NopCloser(body), maxReplyBytes))
	if err == nil {
		err = json.Unmarshal(data, &reply)
	}
	return reply, err
}
