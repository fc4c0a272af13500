package dialect

import (
	"strings"
	"time"
)

// maxBlocks bounds the blocks and tool calls that a translation keeps track of.
const maxBlocks = 1024

// A chatWriter translates a Messages stream to chat chunks.
type chatWriter struct {
	s       *Stream
	id      string
	created int64
	open    map[int64]*openBlock
	calls   int
	// held is the bytes of thinking in open blocks.
	held     int
	finished bool
}

// An openBlock is a Messages block between its start and its stop.
type openBlock struct {
	kind string
	// call is a tool_use block's index among the tool calls.
	call         int
	hasArguments bool
	// A thinking block is also sent whole, at its stop, for the caller to send back.
	thinking, signature []byte
}

func (w *chatWriter) event(name string, e *object) {
	if w.id == "" && name != "message_start" && name != "ping" {
		e.get("type").refuse("comes before message_start")
	}
	switch name {
	case "ping":
	case "message_start":
		message := e.get("message").object()
		if content := message.get("content"); !content.blank() {
			content.foreign()
		}
		w.id, w.created = replyID(message), time.Now().Unix()
		w.delta(fields{"role": "assistant", "content": ""}, nil)
	case "content_block_start":
		w.start(e.get("index"), e.get("content_block").object())
	case "content_block_delta", "content_block_stop":
		index := e.get("index").whole(0, maxCount)
		switch b := w.open[index]; {
		case b == nil:
			e.get("index").refuse("names no open block")
		case name == "content_block_delta":
			w.extend(b, e.get("delta").object())
		default:
			w.stop(b)
			delete(w.open, index)
		}
	case "message_delta":
		stopped := e.get("delta").object()
		if reason := stopped.get("stop_reason"); !reason.blank() && !w.finished {
			w.text("refusal", refusalOf(stopped).text())
			w.delta(fields{}, finishReason(reason))
			w.finished = true
		}
	default:
		// Anthropic may add kinds of event, which clients are to ignore. Content comes only in blocks.
	}
}

func (w *chatWriter) start(index value, in *object) {
	defer in.finish()
	if len(w.open) == maxBlocks {
		index.refuse("opens more than %d blocks at once", maxBlocks)
	}
	kind := in.get("type")
	b := &openBlock{kind: strings.Clone(kind.Str)}
	w.open[index.whole(0, maxCount)] = b
	switch b.kind {
	case "text":
		w.text("content", in.get("text").text())
	case "thinking":
		w.think(b, in)
	case "redacted_thinking":
		w.delta(fields{"thinking_blocks": []fields{thinkingBlock(in)}}, nil)
	case "tool_use":
		b.call = w.calls
		w.calls++
		call := toolCall(in)
		call["index"], call["function"] = b.call, fields{"name": in.get("name").Str, "arguments": ""}
		w.delta(fields{"tool_calls": []fields{call}}, nil)
		if len(in.get("input").object().members) > 0 {
			w.arguments(b, toolInput(in))
		}
	default:
		kind.foreignValue()
	}
}

func (w *chatWriter) extend(b *openBlock, in *object) {
	switch kind := in.get("type"); {
	case b.kind == "text" && kind.Str == "text_delta":
		w.text("content", in.get("text").text())
	case b.kind == "tool_use" && kind.Str == "input_json_delta":
		w.arguments(b, in.get("partial_json").text())
	case b.kind == "thinking" && (kind.Str == "thinking_delta" || kind.Str == "signature_delta"):
		w.think(b, in)
	default:
		kind.foreignValue()
	}
}

func (w *chatWriter) stop(b *openBlock) {
	switch {
	case b.kind == "tool_use" && !b.hasArguments:
		w.arguments(b, "{}")
	case b.kind == "thinking":
		w.held -= len(b.thinking) + len(b.signature)
		whole := fields{"type": "thinking", "thinking": string(b.thinking), "signature": string(b.signature)}
		w.delta(fields{"thinking_blocks": []fields{whole}}, nil)
	}
}

func (w *chatWriter) think(b *openBlock, in *object) {
	thinking, signature := in.get("thinking").text(), in.get("signature").text()
	if w.held += len(thinking) + len(signature); w.held > maxEvent {
		in.refuse("takes the thinking past %d MiB", maxEvent>>20)
	}
	b.thinking, b.signature = append(b.thinking, thinking...), append(b.signature, signature...)
	w.text("reasoning_content", thinking)
}

func (w *chatWriter) arguments(b *openBlock, piece string) {
	if piece != "" {
		b.hasArguments = true
		w.delta(fields{"tool_calls": []fields{{"index": b.call, "function": fields{"arguments": piece}}}}, nil)
	}
}

func (w *chatWriter) text(key, piece string) {
	if piece != "" {
		w.delta(fields{key: piece}, nil)
	}
}

func (w *chatWriter) delta(delta fields, finish any) {
	w.chunk([]fields{{"index": 0, "delta": delta, "finish_reason": finish}}, nil)
}

func (w *chatWriter) chunk(choices []fields, usage fields) {
	chunk := fields{"object": "chat.completion.chunk", "id": w.id, "created": w.created, "model": w.s.request.Model, "choices": choices}
	if w.s.request.wantsUsage {
		chunk["usage"] = usage
	}
	w.s.send("", encode(chunk))
}

func (w *chatWriter) end(*object) {
	if w.s.request.wantsUsage {
		w.chunk([]fields{}, w.s.count.usage(w.s.request))
	}
	w.s.send("", []byte(doneMarker))
}
