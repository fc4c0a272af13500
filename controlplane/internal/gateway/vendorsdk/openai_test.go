package vendorsdk_test

import (
	"context"
	"errors"
	"testing"

	"github.com/openai/openai-go/v3"
	"github.com/openai/openai-go/v3/option"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/fakellm"
)

func TestOpenAIsGoSDK(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.run(t, openAIGo{w.URL}, expectations{
		toolsFinish: "tool_calls", finish: "stop",
		unauthenticated: "UNAUTHENTICATED", unknownModel: "UNKNOWN_MODEL", overQuota: "AI_QUOTA_EXCEEDED",
	})
}

type openAIGo struct{ url string }

func (openAIGo) client(web *tether, token string) openai.Client {
	return openai.NewClient(option.WithBaseURL(web.url+"/ai/v1"), option.WithHTTPClient(web),
		option.WithAPIKey(token), option.WithHeader("Allot-Feature", feature))
}

func (s openAIGo) models(t *testing.T, token string) (names []string) {
	c := s.client(&tether{url: s.url}, token)
	models := c.Models.ListAutoPaging(t.Context())
	for models.Next() {
		names = append(names, models.Current().ID)
	}
	require.NoError(t, models.Err())
	return names
}

func (s openAIGo) converse(t *testing.T, token, model string, stream bool) (o outcome) {
	web := &tether{url: s.url}
	defer func() { o.Requests = web.requests }()
	c := s.client(web, token)
	params := openai.ChatCompletionNewParams{
		Model:               model,
		MaxCompletionTokens: openai.Int(maxOut),
		Messages: []openai.ChatCompletionMessageParamUnion{
			openai.SystemMessage(system),
			openai.UserMessage([]openai.ChatCompletionContentPartUnionParam{
				openai.ImageContentPart(openai.ChatCompletionContentPartImageImageURLParam{URL: "data:image/png;base64," + pngBase64}),
				openai.TextContentPart(question),
			}),
		},
		Tools: []openai.ChatCompletionToolUnionParam{
			openai.ChatCompletionFunctionTool(openai.FunctionDefinitionParam{Name: toolName, Parameters: toolSchema}),
		},
	}
	for {
		reply, err := s.ask(t.Context(), c, params, stream)
		if err != nil {
			o.Failure = &failure{Message: err.Error()}
			if refusal, ok := errors.AsType[*openai.Error](err); ok {
				o.Failure = &failure{refusal.Code, refusal.StatusCode, refusal.Response.Header.Get("Allot-Reason"), refusal.Message}
			}
			return o
		}
		require.Len(t, reply.Choices, 1)
		message, used := reply.Choices[0].Message, reply.Usage
		said := turn{
			Text: message.Content, Finish: reply.Choices[0].FinishReason,
			Input: used.PromptTokens, Output: used.CompletionTokens, Cached: used.PromptTokensDetails.CachedTokens,
		}
		params.Messages = append(params.Messages, message.ToParam())
		for _, call := range message.ToolCalls {
			said.ToolCalls = append(said.ToolCalls, fakellm.ToolCall{ID: call.ID, Name: call.Function.Name, Arguments: call.Function.Arguments})
			params.Messages = append(params.Messages, openai.ToolMessage(resultOf+call.Function.Arguments, call.ID))
		}
		if o.Turns = append(o.Turns, said); len(said.ToolCalls) == 0 {
			return o
		}
	}
}

func (openAIGo) ask(ctx context.Context, c openai.Client, params openai.ChatCompletionNewParams, stream bool) (*openai.ChatCompletion, error) {
	if !stream {
		return c.Chat.Completions.New(ctx, params)
	}
	params.StreamOptions.IncludeUsage = openai.Bool(true)
	chunks := c.Chat.Completions.NewStreaming(ctx, params)
	defer chunks.Close()
	var whole openai.ChatCompletionAccumulator
	for chunks.Next() {
		if !whole.AddChunk(chunks.Current()) {
			return nil, errors.New("a chunk does not fit those before it")
		}
	}
	return &whole.ChatCompletion, chunks.Err()
}
