package vendorsdk_test

import (
	"context"
	"errors"
	"testing"

	"github.com/anthropics/anthropic-sdk-go/v2"
	"github.com/anthropics/anthropic-sdk-go/v2/option"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/fakellm"
)

func TestAnthropicsGoSDK(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.run(t, anthropicGo{w.URL}, expectations{
		toolsFinish: "tool_use", finish: "end_turn",
		unauthenticated: "authentication_error", unknownModel: "not_found_error", overQuota: "rate_limit_error",
	})
}

type anthropicGo struct{ url string }

func (anthropicGo) client(web *tether, token string) anthropic.Client {
	return anthropic.NewClient(option.WithoutEnvironmentDefaults(), option.WithBaseURL(web.url+"/ai"), option.WithHTTPClient(web),
		option.WithAPIKey(token), option.WithHeader("Allot-Feature", feature))
}

func (s anthropicGo) models(t *testing.T, token string) (names []string) {
	c := s.client(&tether{url: s.url}, token)
	models := c.Models.ListAutoPaging(t.Context(), anthropic.ModelListParams{})
	for models.Next() {
		names = append(names, models.Current().ID)
	}
	require.NoError(t, models.Err())
	return names
}

func (s anthropicGo) converse(t *testing.T, token, model string, stream bool) (o outcome) {
	web := &tether{url: s.url}
	defer func() { o.Requests = web.requests }()
	c := s.client(web, token)
	params := anthropic.MessageNewParams{
		Model:     model,
		MaxTokens: maxOut,
		System:    []anthropic.TextBlockParam{{Text: system}},
		Messages: []anthropic.MessageParam{
			anthropic.NewUserMessage(anthropic.NewImageBlockBase64("image/png", pngBase64), anthropic.NewTextBlock(question)),
		},
		Tools: []anthropic.ToolUnionParam{anthropic.ToolUnionParamOfTool(anthropic.ToolInputSchemaParam{Properties: toolFields}, toolName)},
	}
	for {
		reply, err := s.ask(t.Context(), c, params, stream)
		if err != nil {
			o.Failure = &failure{Message: err.Error()}
			if refusal, ok := errors.AsType[*anthropic.Error](err); ok {
				o.Failure = &failure{string(refusal.Type()), refusal.StatusCode, refusal.Response.Header.Get("Allot-Reason"), refusal.Message}
			}
			return o
		}
		used := reply.Usage
		said := turn{
			Finish: string(reply.StopReason),
			Input:  used.InputTokens + used.CacheReadInputTokens + used.CacheCreationInputTokens,
			Output: used.OutputTokens, Cached: used.CacheReadInputTokens,
		}
		var results []anthropic.ContentBlockParamUnion
		for _, block := range reply.Content {
			switch block := block.AsAny().(type) {
			case anthropic.TextBlock:
				said.Text += block.Text
			case anthropic.ToolUseBlock:
				said.ToolCalls = append(said.ToolCalls, fakellm.ToolCall{ID: block.ID, Name: block.Name, Arguments: string(block.Input)})
				results = append(results, anthropic.NewToolResultBlock(block.ID, resultOf+string(block.Input), false))
			}
		}
		if o.Turns = append(o.Turns, said); len(results) == 0 {
			return o
		}
		params.Messages = append(params.Messages, reply.ToParam(), anthropic.NewUserMessage(results...))
	}
}

func (anthropicGo) ask(ctx context.Context, c anthropic.Client, params anthropic.MessageNewParams, stream bool) (*anthropic.Message, error) {
	if !stream {
		return c.Messages.New(ctx, params)
	}
	events := c.Messages.NewStreaming(ctx, params)
	defer events.Close()
	var whole anthropic.Message
	for events.Next() {
		if err := whole.Accumulate(events.Current()); err != nil {
			return nil, err
		}
	}
	return &whole, events.Err()
}
