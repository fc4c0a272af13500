package dialect

import "crypto/rand"

// maxCallName bounds a tool call's ID and name, which are kept until its stream ends.
const maxCallName = 4 << 10

// A block is Messages content that is being made from chat deltas.
type block struct {
	kind, id, name   string
	started, stopped bool
	// held has not been sent yet.
	held []byte

	// These follow a tool call's arguments far enough to see where their JSON ends.
	depth                     int
	closed, inString, escaped bool
}

func (b *block) add(piece string) {
	b.held = append(b.held, piece...)
	if b.kind != "tool_use" {
		return
	}
	for _, c := range piece {
		switch {
		case b.escaped:
			b.escaped = false
		case b.inString:
			b.escaped, b.inString = c == '\\', c != '"'
		case c == '"':
			b.inString = true
		case c == '{':
			b.depth++
		case c == '}':
			b.depth--
			b.closed = b.depth == 0
		}
	}
}

// whole reports whether the block can stop: text can go on in another block, and arguments can't.
func (b *block) whole() bool { return b.kind != "tool_use" || b.closed }

// start returns the block as content_block_start has it.
func (b *block) start() fields {
	switch b.kind {
	case "text":
		return fields{"type": "text", "text": ""}
	case "thinking":
		return fields{"type": "thinking", "thinking": "", "signature": ""}
	}
	id := b.id
	if id == "" {
		id = "call_" + rand.Text()
	}
	return fields{"type": "tool_use", "id": id, "name": b.name, "input": fields{}}
}

// take returns what is held, as a delta.
func (b *block) take() fields {
	piece := string(b.held)
	b.held = nil
	if b.kind == "tool_use" {
		return fields{"type": "input_json_delta", "partial_json": piece}
	}
	return fields{"type": b.kind + "_delta", b.kind: piece}
}
