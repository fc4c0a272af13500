package dialect

// chatRequest translates a Messages request to chat.
func chatRequest(in *object) fields {
	in.only("service_tier", `"auto"`)
	in.only("speed", `"standard"`)
	in.only("thinking", `{"type":"disabled"}`)

	out := fields{"messages": chatMessages(in)}
	out.copy("temperature", in.get("temperature"))
	out.copy("top_p", in.get("top_p"))
	out.copy("stop", in.get("stop_sequences"))

	metadata := in.get("metadata").object()
	out.copy("user", metadata.get("user_id"))
	metadata.finish()

	config := in.get("output_config").object()
	out.copy("reasoning_effort", config.get("effort"))
	if format := config.get("format").object(); format.given() {
		format.only("type", `"json_schema"`)
		schema := fields{"name": "reply", "strict": true, "schema": format.get("schema").required().verbatim()}
		out["response_format"] = fields{"type": "json_schema", "json_schema": schema}
		format.finish()
	}
	config.finish()

	chatTools(in, out)
	return out
}

func chatMessages(in *object) []fields {
	var out []fields
	if system := textParts(in.get("system")); len(system) > 0 {
		out = append(out, fields{"role": "system", "content": chatContent(system)})
	}
	var last *object
	for item := range in.get("messages").items() {
		last = item.object()
		switch role, content := last.get("role"), last.get("content"); role.text() {
		case "system":
			out = append(out, fields{"role": "system", "content": chatContent(textParts(content))})
		case "user":
			out = append(out, userMessages(content)...)
		case "assistant":
			out = append(out, assistantMessage(content))
		default:
			role.foreignValue()
		}
		last.finish()
	}
	if last != nil && last.get("role").Str == "assistant" {
		last.refuse("begins the assistant's reply, and %s can't continue one", OpenAI.title())
	}
	return out
}

// eachBlock calls translate for each block of content but text, which it adds to parts itself.
func eachBlock(content value, parts *[]fields, translate func(kind value, block *object)) {
	if content.isText() {
		*parts = appendText(*parts, content.Str)
		return
	}
	for item := range content.items() {
		block := item.object()
		if kind := block.get("type"); kind.Str == "text" {
			*parts = appendText(*parts, block.get("text").text())
		} else {
			translate(kind, block)
		}
		block.finish()
	}
}

func textParts(content value) (parts []fields) {
	eachBlock(content, &parts, func(kind value, _ *object) { kind.foreignValue() })
	return parts
}

// chatContent writes lone text as a string, which every compatible server takes.
func chatContent(parts []fields) any {
	switch {
	case len(parts) == 0:
		return ""
	case len(parts) == 1 && parts[0]["type"] == "text":
		return parts[0]["text"]
	}
	return parts
}

// userMessages gives each tool result a message, before the rest of the turn.
func userMessages(content value) []fields {
	var out, parts []fields
	eachBlock(content, &parts, func(kind value, block *object) {
		switch kind.Str {
		case "image":
			parts = append(parts, fields{"type": "image_url", "image_url": fields{"url": imageURL(block.get("source").object())}})
		case "tool_result":
			out = append(out, toolMessage(block))
		default:
			kind.foreignValue()
		}
	})
	if len(parts) > 0 || len(out) == 0 {
		out = append(out, fields{"role": "user", "content": chatContent(parts)})
	}
	return out
}

func assistantMessage(content value) fields {
	var parts, calls []fields
	var reasoning []byte
	eachBlock(content, &parts, func(kind value, block *object) {
		switch kind.Str {
		case "tool_use":
			calls = append(calls, toolCall(block))
		case "thinking":
			// Only thinking that came from a chat upstream, and so has no signature, can go back to one.
			reasoning = append(reasoning, block.get("thinking").text()...)
		default:
			kind.foreignValue()
		}
	})
	out := fields{"role": "assistant", "content": chatContent(parts)}
	if len(calls) > 0 {
		out["tool_calls"] = calls
		if len(parts) == 0 {
			out["content"] = nil
		}
	}
	if len(reasoning) > 0 {
		out["reasoning_content"] = string(reasoning)
	}
	return out
}

func imageURL(source *object) string {
	defer source.finish()
	switch kind := source.get("type"); kind.Str {
	case "base64":
		return "data:" + source.get("media_type").required().text() + ";base64," + source.get("data").required().text()
	case "url":
		return source.get("url").required().text()
	default:
		kind.foreignValue()
		return ""
	}
}
