package dialect

import (
	"cmp"
	"strings"
)

// A messagesWriter translates chat chunks to a Messages stream.
//
// Chat may interleave tool calls, and Messages has one block open at a time. So
// blocks queue: the first is passed on as it comes, and gives way when it is whole.
type messagesWriter struct {
	s     *Stream
	begun bool
	queue []*block
	// calls holds the latest call at each of the upstream's indexes.
	calls map[int64]*block
	// index is that of the queue's first block, and held the bytes that wait in the queue.
	index, held int
	ending      ending
}

func (w *messagesWriter) event(_ string, chunk *object) {
	for item := range chunk.get("choices").items() {
		w.begin(chunk)
		choice := onlyChoice(item)
		delta := choice.get("delta").object()
		delta.skip("role")
		w.say("thinking", reasoningOf(delta))
		w.say("text", delta.get("content").text()+delta.get("refusal").text())
		for call := range delta.get("tool_calls").items() {
			w.call(call.object())
		}
		w.ending.read(choice, delta)
		delta.finish()
		w.drain(choice, !choice.get("finish_reason").blank())
		if w.held > maxEvent || len(w.queue) > maxBlocks {
			delta.refuse("leaves too much waiting behind an unfinished tool call")
		}
	}
}

// begin starts the message. Chat tells its usage only at the end, so message_delta has it.
func (w *messagesWriter) begin(chunk *object) {
	if !w.begun {
		w.begun = true
		w.send("message_start", fields{"message": w.s.request.message(chunk, []fields{}, fields{"input_tokens": 0, "output_tokens": 0})})
	}
}

func (w *messagesWriter) say(kind, piece string) {
	if piece == "" {
		return
	}
	if len(w.queue) == 0 || w.queue[len(w.queue)-1].kind != kind {
		w.queue = append(w.queue, &block{kind: kind})
	}
	w.hold(w.queue[len(w.queue)-1], piece)
}

func (w *messagesWriter) call(in *object) {
	in.only("type", `"function"`)
	function := in.get("function").object()
	index, id := in.get("index").whole(0, maxBlocks-1), in.get("id").text()
	name, arguments := function.get("name"), function.get("arguments")
	b := w.calls[index]
	// Some servers number every call 0, and tell them apart by ID.
	if b == nil || id != "" && b.id != "" && id != b.id {
		b = &block{kind: "tool_use"}
		w.calls[index], w.queue = b, append(w.queue, b)
	}
	b.id = cmp.Or(b.id, strings.Clone(id))
	if name.text() != "" && name.Str != b.name {
		if b.started {
			name.refuse("changes in the middle of a call")
		}
		b.name += strings.Clone(name.Str)
	}
	if len(b.id)+len(b.name) > maxCallName {
		in.refuse("has an ID and a name of more than %d bytes", maxCallName)
	}
	if !b.stopped {
		w.hold(b, arguments.text())
	} else if strings.TrimSpace(arguments.text()) != "" {
		arguments.refuse("goes on after the end of its JSON")
	}
	function.finish()
	in.finish()
}

func (w *messagesWriter) hold(b *block, piece string) {
	b.add(piece)
	w.held += len(piece)
}

// drain sends what can be sent, or, when no more can come, everything.
func (w *messagesWriter) drain(at *object, all bool) {
	for len(w.queue) > 0 {
		b := w.queue[0]
		if b.kind == "tool_use" && b.name == "" {
			if all {
				at.get("tool_calls").refuse("has a call without a name")
			}
			return
		}
		if !b.started {
			b.started = true
			w.send("content_block_start", fields{"index": w.index, "content_block": b.start()})
		}
		if len(b.held) > 0 {
			w.held -= len(b.held)
			w.send("content_block_delta", fields{"index": w.index, "delta": b.take()})
		}
		if !all && (len(w.queue) == 1 || !b.whole()) {
			return
		}
		w.send("content_block_stop", fields{"index": w.index})
		b.stopped, w.queue = true, w.queue[1:]
		w.index++
	}
}

func (w *messagesWriter) end(marker *object) {
	w.begin(marker)
	w.drain(marker, true)
	delta := fields{}
	delta["stop_reason"], delta["stop_sequence"] = w.ending.stop()
	w.send("message_delta", fields{"delta": delta, "usage": w.s.count.usage(w.s.request)})
	w.send("message_stop", fields{})
}

func (w *messagesWriter) send(name string, e fields) {
	e["type"] = name
	w.s.send(name, encode(e))
}
