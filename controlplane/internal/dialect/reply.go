package dialect

import (
	"cmp"
	"crypto/rand"
	"strings"
	"time"
)

// Reply turns an upstream's unstreamed 200 into the caller's. The tally holds even with an error.
func (r *Request) Reply(from Dialect, body []byte) (out []byte, t Tally, err *Error) {
	text := strings.TrimPrefix(string(body), bom)
	if !isObject(text) {
		return nil, r.Estimate(), broken("The upstream's reply is not a JSON object. Check the model's base URL.")
	}
	in := open(text, r.Dialect)
	if isError(in) {
		return nil, r.Estimate(), embeddedError(from, in)
	}

	var c count
	c.report(from, in.get("usage"))
	list := in.get("content")
	if from == OpenAI {
		list = in.get("choices").required()
	}
	if !list.IsArray() {
		return nil, c.tally(r), broken("The upstream's reply has no %s. Check the model's API and base URL.", list.key)
	}
	for item := range list.items() {
		if from == OpenAI {
			c.sawChat(item.object().get("message").required().object())
		} else {
			c.sawBlock(item.object())
		}
	}
	c.final = true

	var translated fields
	switch from {
	case r.Dialect:
		in.set("model", quote(r.Model))
	case OpenAI:
		translated = r.messagesReply(in, &c)
	default:
		translated = r.chatReply(in, &c)
	}
	switch {
	case in.doc.problem != nil:
		return nil, c.tally(r), unusable(in.doc)
	case translated != nil:
		return encode(translated), c.tally(r), nil
	}
	return in.bytes(), c.tally(r), nil
}

// messagesReply translates a chat completion.
func (r *Request) messagesReply(in *object, c *count) fields {
	content := []fields{}
	var end ending
	for item := range in.get("choices").items() {
		choice := onlyChoice(item)
		m := choice.get("message").object()
		m.skip("role")
		if reasoning := reasoningOf(m); reasoning != "" {
			content = append(content, fields{"type": "thinking", "thinking": reasoning, "signature": ""})
		}
		content = append(content, blocks(m.get("content"), false)...)
		content = appendText(content, m.get("refusal").text())
		for call := range m.get("tool_calls").items() {
			content = append(content, toolUse(call.object()))
		}
		end.read(choice, m)
		m.finish()
	}
	out := r.message(in, content, c.usage(r))
	out["stop_reason"], out["stop_sequence"] = end.stop()
	return out
}

// message is a Messages reply that has not stopped yet.
func (r *Request) message(in *object, content []fields, usage fields) fields {
	return fields{
		"type": "message", "id": replyID(in), "role": "assistant", "model": r.Model,
		"content": content, "stop_reason": nil, "stop_sequence": nil, "usage": usage,
	}
}

// chatReply translates a Messages reply.
func (r *Request) chatReply(in *object, c *count) fields {
	var text, reasoning strings.Builder
	var calls, thoughts []fields
	for item := range in.get("content").items() {
		block := item.object()
		switch kind := block.get("type"); kind.Str {
		case "text":
			text.WriteString(block.get("text").text())
		case "tool_use":
			calls = append(calls, toolCall(block))
		case "thinking", "redacted_thinking":
			reasoning.WriteString(block.get("thinking").text())
			thoughts = append(thoughts, thinkingBlock(block))
		default:
			kind.foreignValue()
		}
		block.finish()
	}
	m := fields{"role": "assistant", "content": text.String(), "refusal": nil}
	m.copy("refusal", refusalOf(in))
	if len(calls) > 0 {
		m["tool_calls"] = calls
		if text.Len() == 0 {
			m["content"] = nil
		}
	}
	if len(thoughts) > 0 {
		m["reasoning_content"], m["thinking_blocks"] = reasoning.String(), thoughts
	}
	return fields{
		"object": "chat.completion", "id": replyID(in), "created": time.Now().Unix(), "model": r.Model, "usage": c.usage(r),
		"choices": []fields{{"index": 0, "message": m, "logprobs": nil, "finish_reason": finishReason(in.get("stop_reason"))}},
	}
}

// thinkingBlock copies a thinking block whole: Anthropic wants it back with its signature.
func thinkingBlock(block *object) fields {
	defer block.finish()
	switch kind := block.get("type"); kind.Str {
	case "thinking":
		return fields{"type": "thinking", "thinking": block.get("thinking").text(), "signature": block.get("signature").text()}
	case "redacted_thinking":
		return fields{"type": "redacted_thinking", "data": block.get("data").text()}
	default:
		kind.foreignValue()
		return nil
	}
}

// reasoningOf returns a chat message's reasoning, under either of the names that servers give it.
func reasoningOf(m *object) string {
	return cmp.Or(m.get("reasoning").Str, m.get("reasoning_content").Str)
}

func refusalOf(stopped *object) value { return stopped.get("stop_details").object().get("explanation") }

func replyID(in *object) string {
	if id := in.get("id").Str; id != "" {
		return strings.Clone(clip(id, maxQuote))
	}
	return rand.Text()
}

// onlyChoice reads a chat choice on behalf of a Messages reply, which has room for one.
func onlyChoice(item value) *object {
	choice := item.object()
	if item.index > 0 || choice.get("index").Num != 0 {
		item.foreign()
	}
	return choice
}
