package dialect

import (
	"cmp"
	"encoding/json"
	"strings"
)

// messagesTools translates a chat request's tools and its choice among them.
func messagesTools(in *object, out fields) {
	var tools []fields
	for item := range in.get("tools").items() {
		outer := item.object()
		outer.only("type", `"function"`)
		function := outer.get("function").required().object()
		tool := describeTool(function)
		tool["input_schema"] = fields{"type": "object", "properties": fields{}}
		if schema := function.get("parameters").object(); len(schema.members) > 0 {
			// Messages needs the type that chat implies.
			if !schema.get("type").given() {
				schema.set("type", `"object"`)
			}
			tool["input_schema"] = json.RawMessage(schema.bytes())
		}
		tools = append(tools, tool)
		function.finish()
		outer.finish()
	}

	choice, parallel := in.get("tool_choice"), in.get("parallel_tool_calls")
	chosen := fields{"type": "auto"}
	switch {
	case choice.IsObject():
		outer := choice.object()
		outer.only("type", `"function"`)
		function := outer.get("function").object()
		chosen = fields{"type": "tool", "name": function.get("name").required().text()}
		function.finish()
		outer.finish()
	case choice.Str == "required":
		chosen["type"] = "any"
	case choice.Str == "none":
		chosen["type"] = "none"
	case choice.given() && choice.Str != "auto":
		choice.foreignValue()
	}
	serial := parallel.given() && !parallel.flag()
	if serial && chosen["type"] != "none" {
		chosen["disable_parallel_tool_use"] = true
	}
	if len(tools) == 0 {
		needsNoTool(choice, chosen["type"])
		return
	}
	out["tools"] = tools
	if choice.given() || serial {
		out["tool_choice"] = chosen
	}
}

// chatTools translates a Messages request's tools and its choice among them.
func chatTools(in *object, out fields) {
	var tools []fields
	for item := range in.get("tools").items() {
		tool := item.object()
		tool.only("type", `"custom"`)
		tool.only("defer_loading", "false")
		tool.only("allowed_callers", `["direct"]`)
		// Chat always streams arguments as they come.
		tool.skip("eager_input_streaming")
		function := describeTool(tool)
		function.copy("parameters", tool.get("input_schema"))
		tools = append(tools, fields{"type": "function", "function": function})
		tool.finish()
	}

	choice := in.get("tool_choice").object()
	kind, serial := choice.get("type"), choice.get("disable_parallel_tool_use").flag()
	var chosen any
	switch kind.text() {
	case "", "auto", "none":
		chosen = cmp.Or(kind.Str, "auto")
	case "any":
		chosen = "required"
	case "tool":
		chosen = fields{"type": "function", "function": fields{"name": choice.get("name").required().text()}}
	default:
		kind.foreignValue()
	}
	choice.finish()
	if len(tools) == 0 {
		needsNoTool(choice.value, chosen)
		return
	}
	out["tools"] = tools
	if choice.given() {
		out["tool_choice"] = chosen
	}
	if serial {
		out["parallel_tool_calls"] = false
	}
}

func needsNoTool(choice value, kind any) {
	if kind != "auto" && kind != "none" {
		choice.refuse("asks for a tool, and tools is empty")
	}
}

// describeTool reads the fields of a tool that both dialects share.
func describeTool(tool *object) fields {
	out := fields{"name": tool.get("name").required().text()}
	out.copy("description", tool.get("description"))
	if tool.get("strict").flag() {
		out["strict"] = true
	}
	return out
}

// toolUse translates a chat tool call to a block.
func toolUse(call *object) fields {
	call.only("type", `"function"`)
	function := call.get("function").required().object()
	// SDKs add these when they gather a stream; they repeat the position and the arguments.
	call.skip("index")
	function.skip("parsed_arguments")
	arguments := function.get("arguments")
	input := cmp.Or(strings.TrimSpace(arguments.text()), "{}")
	if !isObject(input) {
		arguments.refuse("is cut short or is not a JSON object, which %s needs", Anthropic.title())
	}
	block := fields{
		"type":  "tool_use",
		"id":    call.get("id").required().text(),
		"name":  function.get("name").required().text(),
		"input": json.RawMessage(input),
	}
	function.finish()
	call.finish()
	return block
}

// toolCall translates a tool_use block to a chat tool call.
func toolCall(block *object) fields {
	function := fields{"name": block.get("name").required().text(), "arguments": toolInput(block)}
	return fields{"type": "function", "id": block.get("id").required().text(), "function": function}
}

func toolInput(block *object) string {
	block.only("caller", `{"type":"direct"}`)
	return cmp.Or(string(block.get("input").verbatim()), "{}")
}

// toolResult translates a chat tool message to a block.
func toolResult(message *object) fields {
	// Some clients repeat the tool's name, which the call's ID already gives.
	message.skip("name")
	block := fields{"type": "tool_result", "tool_use_id": message.get("tool_call_id").required().text()}
	if content := blocks(message.get("content"), true); len(content) > 0 {
		block["content"] = content
	}
	return block
}

// toolMessage translates a tool_result block to a chat message, where only the text can say that the tool failed.
func toolMessage(block *object) fields {
	parts := textParts(block.get("content"))
	if block.get("is_error").flag() {
		if len(parts) == 0 {
			parts = appendText(parts, "the tool failed.")
		}
		parts[0]["text"] = "Error: " + parts[0]["text"].(string)
	}
	return fields{"role": "tool", "tool_call_id": block.get("tool_use_id").required().text(), "content": chatContent(parts)}
}
