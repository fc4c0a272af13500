package client

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"net/http"
)

// The gateway's side of a [Prompt] and a [Completion] is OpenAI's chat format.

type object = map[string]any

type chatToolCall struct {
	// Index says which call a streamed piece belongs to.
	Index    int    `json:"index,omitempty"`
	ID       string `json:"id"`
	Type     string `json:"type"`
	Function struct {
		Name      string `json:"name"`
		Arguments string `json:"arguments"`
	} `json:"function"`
}

type chatMessage struct {
	Content   string         `json:"content"`
	Refusal   string         `json:"refusal"`
	ToolCalls []chatToolCall `json:"tool_calls"`
}

// A chatReply is a whole reply, one chunk of a stream, or an error.
type chatReply struct {
	Choices []struct {
		Message chatMessage `json:"message"`
		Delta   chatMessage `json:"delta"`
		Finish  Finish      `json:"finish_reason"`
	} `json:"choices"`
	Usage *struct {
		Input   int64 `json:"prompt_tokens"`
		Output  int64 `json:"completion_tokens"`
		Details struct {
			Cached int64 `json:"cached_tokens"`
		} `json:"prompt_tokens_details"`
	} `json:"usage"`
	Error *struct {
		Message string `json:"message"`
		Code    string `json:"code"`
	} `json:"error"`
}

func (p Prompt) encode(stream bool) ([]byte, error) {
	messages := []object{}
	if p.System != "" {
		messages = append(messages, object{"role": "system", "content": p.System})
	}
	for _, m := range p.Messages {
		messages = append(messages, m.encode()...)
	}
	body := object{"model": p.Model, "messages": messages}
	var tools []object
	for _, tool := range p.Tools {
		tools = append(tools, object{"type": "function", "function": tool})
	}
	if len(tools) > 0 {
		body["tools"] = tools
	}
	if p.MaxTokens != 0 {
		body["max_completion_tokens"] = p.MaxTokens
	}
	if p.Temperature != nil {
		body["temperature"] = p.Temperature
	}
	if len(p.Stop) > 0 {
		body["stop"] = p.Stop
	}
	if stream {
		body["stream"], body["stream_options"] = true, object{"include_usage": true}
	}
	return json.Marshal(body)
}

// encode gives each tool result a message of its own, ahead of the rest of the turn.
func (m Message) encode() (messages []object) {
	for _, result := range m.ToolResults {
		messages = append(messages, object{"role": "tool", "tool_call_id": result.CallID, "content": result.Text})
	}
	if len(messages) > 0 && m.Text == "" && len(m.Images)+len(m.ToolCalls) == 0 {
		return messages
	}
	turn := object{"role": cmp.Or(m.Role, RoleUser), "content": m.content()}
	if len(m.ToolCalls) > 0 {
		calls := make([]chatToolCall, len(m.ToolCalls))
		for i, call := range m.ToolCalls {
			calls[i].ID, calls[i].Type = call.ID, "function"
			calls[i].Function.Name, calls[i].Function.Arguments = call.Name, call.Arguments
		}
		turn["tool_calls"] = calls
	}
	return append(messages, turn)
}

func (m Message) content() any {
	var parts []object
	for _, image := range m.Images {
		parts = append(parts, object{"type": "image_url", "image_url": object{"url": image.url()}})
	}
	switch {
	case len(parts) > 0 && m.Text != "":
		return append(parts, object{"type": "text", "text": m.Text})
	case len(parts) > 0:
		return parts
	case len(m.ToolCalls) > 0 && m.Text == "":
		return nil
	}
	return m.Text
}

func (i Image) url() string {
	if len(i.Data) == 0 {
		return i.URL
	}
	return "data:" + http.DetectContentType(i.Data) + ";base64," + base64.StdEncoding.EncodeToString(i.Data)
}
