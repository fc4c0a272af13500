package dialect

import "github.com/tidwall/gjson"

// Tokens is what a call used.
type Tokens struct {
	// Input includes Cached and CacheWritten.
	Input int64
	// Output includes reasoning, and every choice.
	Output       int64
	Cached       int64
	CacheWritten int64
}

// A Tally is a call's tokens, as the upstream reported them or else as an estimate.
type Tally struct {
	Tokens
	Estimated bool
}

// A count follows what is known of a call's use.
type count struct {
	// Tokens is the latest report.
	Tokens
	reasoning           int64
	hasInput, hasOutput bool
	// final says that the report covers all of the output.
	final bool
	// bytes and pieces measure the output seen. A piece is at least one token.
	bytes, pieces int64
}

func (c *count) exact() bool { return c.final && c.hasInput && c.hasOutput }

func (c *count) tally(r *Request) Tally {
	if c.exact() {
		return Tally{Tokens: c.Tokens}
	}
	t := Tally{Tokens: c.Tokens, Estimated: true}
	if t.Input == 0 {
		t.Input = r.input.likely()
	}
	seen := max(tokensIn(c.bytes), c.pieces)
	if r.MaxTokens > 0 {
		seen = min(seen, r.MaxTokens*r.Choices)
	}
	t.Output = min(max(t.Output, seen), maxCount)
	return t
}

// saw counts a piece of output, which no earlier report can have covered.
func (c *count) saw(bytes int) {
	if bytes > 0 {
		c.bytes += int64(bytes)
		c.pieces++
		c.final = false
	}
}

// sawChat counts a chat message or delta.
func (c *count) sawChat(m *object) {
	bytes := len(m.get("content").Str) + len(m.get("refusal").Str) + len(reasoningOf(m))
	if calls := m.get("tool_calls"); calls.IsArray() {
		for call := range calls.items() {
			bytes += len(call.Get("function.name").Str) + len(call.Get("function.arguments").Str)
		}
	}
	c.saw(bytes + len(m.get("function_call").Get("arguments").Str))
}

// sawBlock counts a Messages block or delta.
func (c *count) sawBlock(b *object) {
	bytes := len(b.get("text").Str) + len(b.get("thinking").Str) + len(b.get("partial_json").Str) + len(b.get("name").Str)
	c.saw(bytes + len(b.get("input").Raw))
}

// report takes the figures that a usage object has. They are totals, so they replace those before.
func (c *count) report(from Dialect, usage value) {
	if !usage.IsObject() {
		return
	}
	take := func(into *int64, path string) bool {
		figure := usage.Get(path)
		if figure.Type == gjson.Number {
			*into = int64(min(max(figure.Num, 0), maxCount))
		}
		return figure.Type == gjson.Number
	}
	if from == OpenAI {
		c.hasInput = take(&c.Input, "prompt_tokens") || c.hasInput
		c.hasOutput = take(&c.Output, "completion_tokens")
		take(&c.Cached, "prompt_tokens_details.cached_tokens")
		take(&c.CacheWritten, "prompt_tokens_details.cache_write_tokens")
		take(&c.reasoning, "completion_tokens_details.reasoning_tokens")
	} else {
		fresh := c.fresh()
		c.hasInput = take(&fresh, "input_tokens") || c.hasInput
		c.hasOutput = take(&c.Output, "output_tokens")
		take(&c.Cached, "cache_read_input_tokens")
		take(&c.CacheWritten, "cache_creation_input_tokens")
		take(&c.reasoning, "output_tokens_details.thinking_tokens")
		c.Input = min(fresh+c.Cached+c.CacheWritten, maxCount)
	}
	c.Cached = min(c.Cached, c.Input)
	c.CacheWritten = min(c.CacheWritten, c.Input-c.Cached)
	c.reasoning = min(c.reasoning, c.Output)
}

// fresh is the input that had nothing to do with a cache.
func (t Tokens) fresh() int64 { return t.Input - t.Cached - t.CacheWritten }

// usage writes the tally as the caller's usage object.
func (c *count) usage(r *Request) fields {
	t := c.tally(r)
	if r.Dialect == OpenAI {
		return fields{
			"prompt_tokens":             t.Input,
			"completion_tokens":         t.Output,
			"total_tokens":              t.Input + t.Output,
			"prompt_tokens_details":     fields{"cached_tokens": t.Cached, "cache_write_tokens": t.CacheWritten},
			"completion_tokens_details": fields{"reasoning_tokens": c.reasoning},
		}
	}
	return fields{
		"input_tokens":                t.fresh(),
		"output_tokens":               t.Output,
		"cache_read_input_tokens":     t.Cached,
		"cache_creation_input_tokens": t.CacheWritten,
		"output_tokens_details":       fields{"thinking_tokens": c.reasoning},
	}
}
