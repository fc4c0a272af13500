package dialect

import (
	"cmp"
	"encoding/json"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"unicode/utf8"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
)

const (
	// maxCount bounds every count of tokens, a caller's or an upstream's, so that sums and prices can't overflow.
	maxCount = 100_000_000
	// maxChoices is OpenAI's limit on n.
	maxChoices   = 128
	maxModelName = 256
)

// controls are the fields that decide where a call goes and what it can cost.
var controls = []string{
	"model", "messages", "stream", "stream_options", "max_tokens", "max_completion_tokens", "min_tokens", "n", "best_of",
}

// A Request is a caller's call. Its methods are safe for concurrent use.
type Request struct {
	Dialect Dialect
	// Model is the name that replies show.
	Model  string
	Stream bool
	// MaxTokens is the caller's cap on one choice, or 0 if they set none.
	MaxTokens int64
	// Choices is how many outputs are billed: at least 1.
	Choices int64

	minOutput  int64
	wantsUsage bool
	input      size
	// prompt is shared with the copies that As makes, and holds nil after Forget.
	prompt *atomic.Pointer[prompt]
}

// A prompt is all that keeps a request's text in memory.
type prompt struct {
	body *object
	// translated is the body in the other dialect, without model, cap and streaming.
	translated func() (*object, *fault.Error)
}

// Parse reads a call's body, of which it keeps a copy. It checks what Allot
// relies on, and leaves the rest for the upstream to judge.
func (d Dialect) Parse(body []byte) (*Request, *fault.Error) {
	text := strings.TrimPrefix(string(body), bom)
	if !utf8.ValidString(text) {
		return nil, fault.New(fault.InvalidArgument, "The body is not UTF-8. Send JSON in UTF-8, uncompressed.")
	}
	if !isObject(text) {
		return nil, malformed(text)
	}
	o := open(text, "")
	refuseLookalikes(o, controls...)
	r := &Request{
		Dialect:   d,
		Model:     strings.Clone(o.get("model").required().text()),
		Stream:    o.get("stream").flag(),
		MaxTokens: o.get("max_tokens").whole(1, maxCount),
		Choices:   max(1, o.get("n").whole(1, maxChoices), o.get("best_of").whole(1, maxChoices)),
		minOutput: max(1, o.get("min_tokens").whole(0, maxCount)),
		prompt:    new(atomic.Pointer[prompt]),
	}
	if len(r.Model) > maxModelName {
		o.get("model").refuse("is longer than %d bytes", maxModelName)
	}
	if d == OpenAI {
		r.MaxTokens = max(r.MaxTokens, o.get("max_completion_tokens").whole(1, maxCount))
		options := o.get("stream_options").object()
		refuseLookalikes(options, "include_usage")
		r.wantsUsage = options.get("include_usage").flag()
	} else {
		r.minOutput = max(r.minOutput, o.get("thinking").object().get("budget_tokens").whole(0, maxCount)+1)
	}
	r.input = measure(o)
	if p := o.doc.problem; p != nil {
		return nil, fault.Invalid(p.Path, "%s. Correct it, and call again", p.Problem)
	}
	r.prompt.Store(&prompt{body: o, translated: sync.OnceValues(func() (*object, *fault.Error) { return d.translate(text) })})
	return r, nil
}

func malformed(text string) *fault.Error {
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(json.RawMessage))); ok {
		return fault.New(fault.InvalidArgument, "The body is not valid JSON: %v, at byte %d. Send one JSON object.", syntax, syntax.Offset)
	}
	return fault.New(fault.InvalidArgument, "The body is not a JSON object. Send one with model and messages.")
}

// refuseLookalikes refuses keys that are one of names but for case: a server written in Go would obey them.
func refuseLookalikes(o *object, names ...string) {
	for _, m := range o.members {
		for _, name := range names {
			if m.key != name && strings.EqualFold(m.key, name) {
				o.get(m.key).refuse("must be spelled %s", name)
			}
		}
	}
}

// translate turns a body in d into one in the other dialect.
func (d Dialect) translate(text string) (*object, *fault.Error) {
	into, convert := Anthropic, messagesRequest
	if d == Anthropic {
		into, convert = OpenAI, chatRequest
	}
	in := open(text, into)
	in.skip("model", "stream", "max_tokens")
	out := convert(in)
	in.finish()
	if p := in.doc.problem; p != nil {
		return nil, fault.Invalid(p.Path, "%s. Change the request, or call a model that is served by %s", p.Problem, d.title())
	}
	return open(string(encode(out)), ""), nil
}

// InputBound returns the most input tokens that the call can be billed for.
// Where the body doesn't tell, bounded is false, and tokens covers the rest of it.
func (r *Request) InputBound() (tokens int64, bounded bool) {
	return r.input.most(), !r.input.unbounded
}

// MinOutput returns the least cap with which the call is valid. It is never above the caller's own.
func (r *Request) MinOutput() int64 { return min(r.minOutput, cmp.Or(r.MaxTokens, maxCount)) }

// Estimate is the tally of a call that was sent, and of whose reply nothing is known.
func (r *Request) Estimate() Tally { return (&count{}).tally(r) }

// Check refuses a call that can't be put in the given dialect, naming the field.
func (r *Request) Check(to Dialect) *fault.Error {
	if to == r.Dialect {
		return nil
	}
	_, err := r.body(to)
	return err
}

// body returns the request in a dialect. The object is shared: clone it to read or change it.
func (r *Request) body(in Dialect) (*object, *fault.Error) {
	p := r.prompt.Load()
	switch {
	case p == nil:
		return nil, fault.New(fault.Internal, "The prompt was dropped before it was sent. Call again.")
	case in == r.Dialect:
		return p.body, nil
	}
	return p.translated()
}

// As returns a cheap copy whose replies name another model.
func (r *Request) As(model string) *Request {
	c := *r
	c.Model = model
	return &c
}

// Forget drops the prompt, for r and its copies. Check and Upstream need it; nothing else does.
func (r *Request) Forget() { r.prompt.Store(nil) }
