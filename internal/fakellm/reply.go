package fakellm

import (
	"cmp"
	"fmt"
	"slices"
)

// What a zero Reply says and uses.
const (
	Text          = "Hello from upstream."
	DefaultInput  = 12
	DefaultOutput = 5
)

// Overloaded is the message of the errors that ErrorEvent and ErrorFirst send.
const Overloaded = "The model is overloaded."

// Ending is how a reply with status 200 ends.
type Ending int

const (
	// Whole is a reply with nothing wrong.
	Whole Ending = iota
	// NoMarker closes the body cleanly before the end marker, or halfway through an unstreamed reply.
	NoMarker
	// NoUsage leaves out the final usage. Anthropic's message_start still has its own.
	NoUsage
	// ErrorEvent sends an error after the chunks. Unstreamed, it is a 500.
	ErrorEvent
	// ErrorFirst sends an error as the first event. Unstreamed, it is a 500.
	ErrorFirst
	// Reset drops the connection after the chunks, or halfway through an unstreamed reply.
	Reset
)

// Reply is how a Server answers one call.
type Reply struct {
	// Status makes the reply an error with that status, and RetryAfter is its header.
	Status     int
	RetryAfter string

	// Chunks is the text, one event each. Without it or ToolCalls, the reply is Text.
	Chunks    []string
	ToolCalls []ToolCall

	// Input is all input: Cached and CacheWritten are parts of it. Only Anthropic reports the latter.
	// Output beyond the call's cap is cut to it, and the reply then says that it ran out of tokens.
	Input, Output, Cached, CacheWritten int64

	// Hold keeps the whole response back until it is closed.
	Hold <-chan struct{}
	// Step makes each chunk after the first wait for a value, or for the channel to be closed.
	Step <-chan struct{}
	End  Ending

	capped bool
}

// ToolCall is the model's call of a tool. Streams send its arguments in pieces.
type ToolCall struct {
	// ID is made up if it is empty.
	ID   string
	Name string
	// Arguments is a JSON object, by default the empty one.
	Arguments string
}

// settled fills in the defaults, and applies the call's cap.
func (r Reply) settled(call Call) Reply {
	if len(r.Chunks)+len(r.ToolCalls) == 0 {
		r.Chunks = []string{Text[:6], Text[6:]}
	}
	r.ToolCalls = slices.Clone(r.ToolCalls)
	for i := range r.ToolCalls {
		tool := &r.ToolCalls[i]
		tool.ID = cmp.Or(tool.ID, fmt.Sprintf("call_%d", i+1))
		tool.Arguments = cmp.Or(tool.Arguments, "{}")
	}
	r.Input = cmp.Or(r.Input, DefaultInput+r.Cached+r.CacheWritten)
	r.Output = cmp.Or(r.Output, DefaultOutput)
	if call.MaxTokens > 0 && r.Output > call.MaxTokens {
		r.Output, r.capped = call.MaxTokens, true
	}
	return r
}

// finish picks, from a vendor's three words, the one for why the reply ended.
func (r Reply) finish(done, tools, capped string) string {
	switch {
	case r.capped:
		return capped
	case len(r.ToolCalls) > 0:
		return tools
	}
	return done
}

// pieces splits the arguments so that neither half is JSON.
func (c ToolCall) pieces() []string {
	runes := []rune(c.Arguments)
	return []string{string(runes[:len(runes)/2]), string(runes[len(runes)/2:])}
}
