package fakellm

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// messages is Anthropic's Messages API.
type messages struct{}

// messagesVersions are those that major versions 1 and 2 of the Go SDK send.
var messagesVersions = []string{"2023-06-01", "2026-10-21"}

var messagesFields = strings.Fields(`cache_control container diagnostics inference_geo max_tokens messages metadata model
	output_config service_tier speed stop_sequences stream system temperature thinking tool_choice tools top_k top_p`)

type messagesRequest struct {
	Model         string
	MaxTokens     int64 `json:"max_tokens"`
	System        content[block]
	Messages      []turn
	Temperature   float64
	StopSequences []string `json:"stop_sequences"`
	Stream        bool
	Tools         []struct {
		Type, Name  string
		InputSchema struct{ Type string } `json:"input_schema"`
	}
	ToolChoice *struct{ Type string } `json:"tool_choice"`
}

type turn struct {
	Role    string
	Content content[block]
}

type block struct {
	Type, Text, ID, Name string
	Input                json.RawMessage
	ToolUseID            string `json:"tool_use_id"`
	Source               imageSource
}

type imageSource struct {
	Type, Data, URL string
	MediaType       string `json:"media_type"`
}

func (messages) path() string { return "/v1/messages" }

func (messages) authenticated(h http.Header) bool { return h.Get("X-Api-Key") != "" }

func (messages) read(call *Call, allowed []string) error {
	var req messagesRequest
	if err := json.Unmarshal(call.Body, &req); err != nil {
		return err
	}
	call.Model, call.Stream, call.MaxTokens = req.Model, req.Stream, req.MaxTokens
	if !slices.Contains(messagesVersions, call.Header.Get("Anthropic-Version")) {
		return errors.New("anthropic-version: a known version is required")
	}
	if err := onlyFields(call.Body, slices.Concat(messagesFields, allowed)...); err != nil {
		return err
	}
	return req.check()
}

func (r messagesRequest) check() error {
	switch {
	case r.Model == "":
		return errors.New("model: field required")
	case r.MaxTokens < 1:
		return errors.New("max_tokens: field required")
	case len(r.Messages) == 0:
		return errors.New("messages: at least one message is required")
	case r.Temperature < 0 || r.Temperature > 1:
		return errors.New("temperature: range: 0..1")
	case r.ToolChoice != nil && !slices.Contains([]string{"auto", "any", "tool", "none"}, r.ToolChoice.Type):
		return fmt.Errorf("tool_choice: invalid type %q", r.ToolChoice.Type)
	case slices.ContainsFunc(r.System, func(b block) bool { return b.Type != "text" }):
		return errors.New("system: only text blocks are permitted")
	}
	for i, tool := range r.Tools {
		custom := tool.Type == "" || tool.Type == "custom"
		if !identifier.MatchString(tool.Name) || custom && tool.InputSchema.Type != "object" {
			return fmt.Errorf("tools.%d: a valid name and an input_schema of type object are required", i)
		}
	}
	var calls unanswered
	for i, t := range r.turns() {
		if err := t.check(&calls); err != nil {
			return fmt.Errorf("messages.%d: %w", i, err)
		}
	}
	return calls.none()
}

// turns joins neighbouring messages of one role, as the vendor does.
func (r messagesRequest) turns() []turn {
	var turns []turn
	for _, m := range r.Messages {
		if last := len(turns) - 1; last >= 0 && turns[last].Role == m.Role && len(m.Content) > 0 {
			turns[last].Content = slices.Concat(turns[last].Content, m.Content)
		} else {
			turns = append(turns, m)
		}
	}
	return turns
}

// check also demands that the results of the previous turn's calls come first.
func (t turn) check(calls *unanswered) error {
	if t.Role != "user" && t.Role != "assistant" {
		return fmt.Errorf("unexpected role %q", t.Role)
	}
	if len(t.Content) == 0 {
		return errors.New("all messages must have non-empty content")
	}
	rest := t.Content
	for ; t.Role == "user" && len(rest) > 0 && rest[0].Type == "tool_result"; rest = rest[1:] {
		if err := calls.answer(rest[0].ToolUseID); err != nil {
			return err
		}
	}
	if err := calls.none(); err != nil {
		return err
	}
	for _, b := range rest {
		if !b.validFor(t.Role) {
			return fmt.Errorf("content: an empty, incomplete or misplaced block of type %q", b.Type)
		}
		if b.Type == "tool_use" {
			*calls = append(*calls, b.ID)
		}
	}
	return nil
}

func (b block) validFor(role string) bool {
	switch b.Type {
	case "text":
		return strings.TrimSpace(b.Text) != ""
	case "image":
		return role == "user" && b.Source.valid()
	case "document":
		return role == "user"
	case "tool_use":
		return role == "assistant" && identifier.MatchString(b.ID) && b.Name != "" && isObject(b.Input)
	case "thinking", "redacted_thinking":
		return role == "assistant"
	}
	return false
}

func (s imageSource) valid() bool {
	if s.Type == "url" {
		return strings.HasPrefix(s.URL, "https://")
	}
	data, err := base64.StdEncoding.DecodeString(s.Data)
	return s.Type == "base64" && err == nil && len(data) > 0 &&
		slices.Contains([]string{"image/jpeg", "image/png", "image/gif", "image/webp"}, s.MediaType)
}
