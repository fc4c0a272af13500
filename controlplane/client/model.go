package client

import "encoding/json"

// A Prompt is a request to a model, of whichever vendor.
type Prompt struct {
	// Model is a name from Allot's registry.
	Model    string
	System   string
	Messages []Message
	Tools    []Tool
	// MaxTokens caps the output. At zero, Allot sets a cap that fits the org's quota and funds.
	MaxTokens int64
	// Temperature is the vendor's default when nil.
	Temperature *float64
	// Stop ends the reply before any of these texts.
	Stop []string

	// Feature is the key under which the call's usage is reported.
	Feature string
	// OrgID is the org that pays. A token that belongs to exactly one needs none.
	OrgID     string
	ProjectID string
	// UserID names the end user. Only a platform service's key may.
	UserID string
}

// A Role says whose turn a [Message] is.
type Role string

// The roles. A Message without one is the user's.
const (
	RoleUser      Role = "user"
	RoleAssistant Role = "assistant"
)

// A Message is one turn of a conversation.
type Message struct {
	Role Role
	Text string
	// Images are a user's.
	Images []Image
	// ToolCalls are an assistant's. The next turn must have a result for each.
	ToolCalls []ToolCall
	// ToolResults are a user's.
	ToolResults []ToolResult
}

// An Image is a file's bytes, or else a URL that the vendor fetches.
type Image struct {
	// Data is a JPEG, PNG, GIF or WebP file.
	Data []byte
	URL  string
}

// A Tool is a function that the model may ask to have called.
type Tool struct {
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	// Parameters is the JSON Schema of an object. A tool without any needs none.
	Parameters json.RawMessage `json:"parameters,omitempty"`
}

// A ToolCall is the model's request to call a [Tool].
type ToolCall struct {
	ID   string
	Name string
	// Arguments is JSON as the model wrote it, which may be invalid.
	Arguments string
}

// A ToolResult answers a [ToolCall].
type ToolResult struct {
	CallID string
	Text   string
}

// A Finish says why a reply ended.
type Finish string

// The usual ends of a reply.
const (
	FinishStop          Finish = "stop"
	FinishLength        Finish = "length"
	FinishToolCalls     Finish = "tool_calls"
	FinishContentFilter Finish = "content_filter"
)

// A Completion is a model's whole reply, of whichever vendor.
type Completion struct {
	// Message is the assistant's turn, ready to be added to the conversation.
	// If the model refused, its Text says why.
	Message
	Finish Finish
	Usage  TokenUsage
	// Model is the one that answered. FallbackFrom is the one that was asked, if that is another.
	Model        string
	FallbackFrom string
	// Warnings come from soft limits and operators' rules.
	Warnings []string
	// Degraded says that Allot had no database, and admitted the call from what it had cached.
	Degraded  bool
	RequestID string
}

// TokenUsage counts a call's tokens. Cached ones are a part of Input, whatever the vendor.
type TokenUsage struct {
	Input, Output, Cached int64
}

// A Delta is one step of a streamed reply.
type Delta struct {
	// Text follows that of the deltas before.
	Text string
	// Completion is the whole reply, with its tool calls. Only the last delta has it.
	Completion *Completion
}
