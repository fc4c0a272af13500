package fakellm

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

// chat is OpenAI's Chat Completions API.
type chat struct{ vllm bool }

var chatFields = strings.Fields(`audio frequency_penalty function_call functions logit_bias logprobs
	max_completion_tokens max_tokens messages metadata modalities model n parallel_tool_calls prediction
	presence_penalty prompt_cache_key prompt_cache_retention reasoning_effort response_format safety_identifier
	seed service_tier stop store stream stream_options temperature tool_choice tools top_logprobs top_p user
	verbosity web_search_options`)

// identifier is the form of tools' names, and of the IDs of their calls at Anthropic.
var identifier = regexp.MustCompile(`^[a-zA-Z0-9_-]+$`)

type chatRequest struct {
	Model               string
	Messages            []chatMessage
	MaxTokens           *int64 `json:"max_tokens"`
	MaxCompletionTokens *int64 `json:"max_completion_tokens"`
	Temperature         float64
	Stream              bool
	StreamOptions       *struct {
		IncludeUsage bool `json:"include_usage"`
	} `json:"stream_options"`
	Tools []struct {
		Type     string
		Function struct{ Name string }
	}
	ToolChoice        any `json:"tool_choice"`
	ParallelToolCalls any `json:"parallel_tool_calls"`
}

type chatMessage struct {
	Role    string
	Content content[struct {
		Type     string
		Text     *string
		ImageURL struct{ URL string } `json:"image_url"`
	}]
	ToolCallID string `json:"tool_call_id"`
	ToolCalls  []struct {
		ID, Type string
		Function struct{ Name, Arguments string }
	} `json:"tool_calls"`
}

func (chat) path() string { return "/v1/chat/completions" }

func (c chat) authenticated(h http.Header) bool {
	return c.vllm || strings.HasPrefix(h.Get("Authorization"), "Bearer ")
}

func (c chat) read(call *Call, allowed []string) error {
	var req chatRequest
	if err := json.Unmarshal(call.Body, &req); err != nil {
		return err
	}
	call.Model, call.Stream = req.Model, req.Stream
	call.includeUsage = req.StreamOptions != nil && req.StreamOptions.IncludeUsage
	if limit := cmp.Or(req.MaxCompletionTokens, req.MaxTokens); limit != nil {
		if call.MaxTokens = *limit; *limit < 1 {
			return errors.New("the output cap must be at least 1")
		}
	}
	if !c.vllm {
		if req.MaxTokens != nil && req.MaxCompletionTokens != nil {
			return errors.New("setting max_tokens and max_completion_tokens at the same time is not supported")
		}
		if err := onlyFields(call.Body, slices.Concat(chatFields, allowed)...); err != nil {
			return err
		}
	}
	return req.check()
}

func (r chatRequest) check() error {
	switch {
	case r.Model == "":
		return errors.New("you must provide a model parameter")
	case len(r.Messages) == 0:
		return errors.New("messages: expected an array with minimum length 1")
	case r.StreamOptions != nil && !r.Stream:
		return errors.New("stream_options is only allowed when stream is enabled")
	case r.Temperature < 0 || r.Temperature > 2:
		return errors.New("temperature: expected a value from 0 to 2")
	case len(r.Tools) == 0 && (r.ToolChoice != nil || r.ParallelToolCalls != nil):
		return errors.New("tool_choice and parallel_tool_calls are only allowed when tools are specified")
	}
	for i, tool := range r.Tools {
		if tool.Type != "custom" && (tool.Type != "function" || !identifier.MatchString(tool.Function.Name)) {
			return fmt.Errorf("tools[%d]: expected a function with a valid name", i)
		}
	}
	var calls unanswered
	for i, m := range r.Messages {
		if err := cmp.Or(m.checkContent(), m.checkTools(&calls)); err != nil {
			return fmt.Errorf("messages[%d]: %w", i, err)
		}
	}
	return calls.none()
}

func (m chatMessage) checkContent() error {
	if !slices.Contains([]string{"system", "developer", "user", "assistant", "tool"}, m.Role) {
		return fmt.Errorf("invalid role %q", m.Role)
	}
	if len(m.Content)+len(m.ToolCalls) == 0 {
		return errors.New("content: expected a string or a list of parts")
	}
	for _, part := range m.Content {
		switch {
		case part.Type == "text" && part.Text != nil:
		case m.Role == "assistant" && part.Type == "refusal":
		case m.Role == "user" && (part.Type == "file" || part.Type == "input_audio"):
		case m.Role == "user" && part.Type == "image_url" && part.ImageURL.URL != "":
		default:
			return fmt.Errorf("content: invalid part of type %q in a %s message", part.Type, m.Role)
		}
	}
	return nil
}

func (m chatMessage) checkTools(calls *unanswered) error {
	if m.Role == "tool" {
		return calls.answer(m.ToolCallID)
	}
	if err := calls.none(); err != nil {
		return err
	}
	for _, call := range m.ToolCalls {
		if m.Role != "assistant" || call.ID == "" || call.Type != "function" || call.Function.Name == "" {
			return errors.New("tool_calls: expected an assistant's function calls, each with an ID and a name")
		}
		*calls = append(*calls, call.ID)
	}
	return nil
}
