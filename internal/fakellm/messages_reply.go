package fakellm

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strings"
)

const statusOverloaded = 529

var errorTypes = map[int]string{
	http.StatusBadRequest:            "invalid_request_error",
	http.StatusUnauthorized:          "authentication_error",
	http.StatusForbidden:             "permission_error",
	http.StatusNotFound:              "not_found_error",
	http.StatusRequestEntityTooLarge: "request_too_large",
	http.StatusTooManyRequests:       "rate_limit_error",
	statusOverloaded:                 "overloaded_error",
}

func (messages) failure(status int, message string) object {
	return object{"type": "error", "error": object{"type": cmp.Or(errorTypes[status], "api_error"), "message": message}}
}

func (m messages) whole(call Call, reply Reply) object {
	var blocks []object
	if len(reply.Chunks) > 0 {
		blocks = append(blocks, object{"type": "text", "text": strings.Join(reply.Chunks, "")})
	}
	for _, tool := range reply.ToolCalls {
		blocks = append(blocks, object{"type": "tool_use", "id": tool.ID, "name": tool.Name, "input": json.RawMessage(tool.Arguments)})
	}
	return m.message(call, blocks, m.finish(reply), m.usage(reply, reply.Output))
}

func (m messages) stream(out *events, call Call, reply Reply) {
	send := func(name string, event object) {
		event["type"] = name
		out.send(name, event.encode())
	}
	if reply.End == ErrorFirst {
		send("error", m.failure(statusOverloaded, Overloaded))
		return
	}
	send("message_start", object{"message": m.message(call, []object{}, nil, m.usage(reply, 1))})
	send("ping", object{})
	index := 0
	if len(reply.Chunks) > 0 {
		send("content_block_start", object{"index": index, "content_block": object{"type": "text", "text": ""}})
		out.paced(reply.Chunks, func(text string) {
			send("content_block_delta", object{"index": index, "delta": object{"type": "text_delta", "text": text}})
		})
		send("content_block_stop", object{"index": index})
		index++
	}
	for _, tool := range reply.ToolCalls {
		send("content_block_start", object{"index": index, "content_block": object{"type": "tool_use", "id": tool.ID, "name": tool.Name, "input": object{}}})
		pieces := []string{""} // which is all that a tool without arguments gets
		if tool.Arguments != "{}" {
			pieces = append(pieces, tool.pieces()...)
		}
		for _, piece := range pieces {
			send("content_block_delta", object{"index": index, "delta": object{"type": "input_json_delta", "partial_json": piece}})
		}
		send("content_block_stop", object{"index": index})
		index++
	}
	if reply.End == ErrorEvent {
		send("error", m.failure(statusOverloaded, Overloaded))
		return
	}
	if reply.End == Reset && !out.abandoned {
		drop(out.w)
	}
	last := object{"delta": object{"stop_reason": m.finish(reply), "stop_sequence": nil}}
	if reply.End != NoUsage {
		// Counts are cumulative: one is repeated, and those left out stand.
		last["usage"] = object{"output_tokens": reply.Output, "cache_read_input_tokens": reply.Cached}
	}
	send("message_delta", last)
	if reply.End != NoMarker {
		send("message_stop", object{})
	}
}

func (messages) finish(reply Reply) string { return reply.finish("end_turn", "tool_use", "max_tokens") }

// usage counts the cache's tokens beside the input's.
func (messages) usage(reply Reply, output int64) object {
	return object{
		"input_tokens":                reply.Input - reply.Cached - reply.CacheWritten,
		"cache_read_input_tokens":     reply.Cached,
		"cache_creation_input_tokens": reply.CacheWritten,
		"output_tokens":               output,
	}
}

func (messages) message(call Call, blocks []object, stopReason any, usage object) object {
	return object{
		"id": "msg_fake", "type": "message", "role": "assistant", "model": call.Model,
		"content": blocks, "stop_reason": stopReason, "stop_sequence": nil, "usage": usage,
	}
}
