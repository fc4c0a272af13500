package fakellm

import (
	"net/http"
	"strings"
)

func (c chat) failure(status int, message string) object {
	body := object{"message": message, "type": "invalid_request_error", "param": nil, "code": nil}
	switch {
	case c.vllm:
		body["type"], body["code"] = strings.ReplaceAll(http.StatusText(status), " ", ""), status
	case status == http.StatusUnauthorized:
		body["code"] = "invalid_api_key"
	case status == http.StatusTooManyRequests:
		body["type"], body["code"] = "tokens", "rate_limit_exceeded"
	case status >= http.StatusInternalServerError:
		body["type"] = "server_error"
	}
	return object{"error": body}
}

func (c chat) whole(call Call, reply Reply) object {
	message := object{"role": "assistant", "content": nil, "refusal": nil}
	if len(reply.Chunks) > 0 {
		message["content"] = strings.Join(reply.Chunks, "")
	}
	var tools []object
	for _, tool := range reply.ToolCalls {
		tools = append(tools, object{"id": tool.ID, "type": "function", "function": object{"name": tool.Name, "arguments": tool.Arguments}})
		message["tool_calls"] = tools
	}
	body := completion("chat.completion", call, object{"index": 0, "message": message, "logprobs": nil, "finish_reason": c.finish(reply)})
	body["usage"] = c.usage(reply)
	return body
}

func (c chat) stream(out *events, call Call, reply Reply) {
	send := func(delta object, finish any) {
		chunk := completion("chat.completion.chunk", call, object{"index": 0, "delta": delta, "logprobs": nil, "finish_reason": finish})
		if call.includeUsage && !c.vllm {
			chunk["usage"] = nil
		}
		out.send("", chunk.encode())
	}
	if reply.End == ErrorFirst {
		c.interrupt(out)
		return
	}
	send(object{"role": "assistant", "content": ""}, nil)
	out.paced(reply.Chunks, func(text string) { send(object{"content": text}, nil) })
	for i, tool := range reply.ToolCalls {
		send(object{"tool_calls": []object{{"index": i, "id": tool.ID, "type": "function", "function": object{"name": tool.Name, "arguments": ""}}}}, nil)
		for _, piece := range tool.pieces() {
			send(object{"tool_calls": []object{{"index": i, "function": object{"arguments": piece}}}}, nil)
		}
	}
	if reply.End == ErrorEvent {
		c.interrupt(out)
		return
	}
	if reply.End == Reset && !out.abandoned {
		drop(out.w)
	}
	send(object{}, c.finish(reply))
	if call.includeUsage && reply.End != NoUsage {
		last := completion("chat.completion.chunk", call)
		last["usage"] = c.usage(reply)
		out.send("", last.encode())
	}
	if reply.End != NoMarker {
		out.send("", []byte("[DONE]"))
	}
}

// interrupt ends a stream with an error. vLLM follows it with the end marker.
func (c chat) interrupt(out *events) {
	out.send("", c.failure(http.StatusInternalServerError, Overloaded).encode())
	if c.vllm {
		out.send("", []byte("[DONE]"))
	}
}

func (chat) finish(reply Reply) string { return reply.finish("stop", "tool_calls", "length") }

// usage counts cached tokens inside the prompt's.
func (c chat) usage(reply Reply) object {
	usage := object{"prompt_tokens": reply.Input, "completion_tokens": reply.Output, "total_tokens": reply.Input + reply.Output}
	if c.vllm && reply.Cached == 0 {
		usage["prompt_tokens_details"] = nil
	} else {
		usage["prompt_tokens_details"] = object{"cached_tokens": reply.Cached}
	}
	return usage
}

func completion(kind string, call Call, choices ...object) object {
	return object{"id": "chatcmpl-fake", "object": kind, "created": 1767225600, "model": call.Model, "choices": append([]object{}, choices...)}
}
