package dialect

import "strings"

// chatDefaults are the fields of a chat request that Messages lacks, each with the value that asks for nothing.
var chatDefaults = [][2]string{
	{"n", "1"},
	{"best_of", "1"},
	{"min_tokens", "0"},
	{"frequency_penalty", "0"},
	{"presence_penalty", "0"},
	{"logprobs", "false"},
	{"top_logprobs", "0"},
	{"logit_bias", "{}"},
	{"store", "false"},
	{"metadata", "{}"},
	{"modalities", `["text"]`},
	{"service_tier", `"auto"`},
	{"verbosity", `"medium"`},
}

// messagesRequest translates a chat request to Messages.
func messagesRequest(in *object) fields {
	in.skip("max_completion_tokens")
	for _, field := range chatDefaults {
		in.only(field[0], field[1])
	}
	options := in.get("stream_options").object()
	options.skip("include_usage", "include_obfuscation")
	options.only("continuous_usage_stats", "false")
	options.finish()

	out := conversation(in.get("messages"))
	if t := in.get("temperature"); t.Num > 1 {
		t.refuse("is %s, and %s takes at most 1", clip(t.Raw, maxQuote), Anthropic.title())
	}
	// Newer models refuse these two when they are set at all, so a default is not sent.
	for _, key := range []string{"temperature", "top_p"} {
		if v := in.get(key); v.Num != 1 {
			out.copy(key, v)
		}
	}
	if stop := in.get("stop"); stop.Str != "" {
		out["stop_sequences"] = []string{stop.Str}
	} else {
		out.copy("stop_sequences", stop)
	}
	if user := endUser(in); user != "" {
		out["metadata"] = fields{"user_id": user}
	}
	if config := outputConfig(in); len(config) > 0 {
		out["output_config"] = config
	}
	messagesTools(in, out)
	return out
}

func endUser(in *object) string {
	user, safety := in.get("user").text(), in.get("safety_identifier").text()
	if user == "" {
		return safety
	}
	if safety != "" && safety != user {
		in.get("user").refuse("differs from safety_identifier, and %s takes one ID", Anthropic.title())
	}
	return user
}

func outputConfig(in *object) fields {
	config := fields{}
	effort := in.get("reasoning_effort")
	if effort.Str == "none" || effort.Str == "minimal" {
		effort.foreignValue()
	}
	config.copy("effort", effort)

	format := in.get("response_format").object()
	switch kind := format.get("type"); kind.text() {
	case "", "text":
	case "json_schema":
		spec := format.get("json_schema").required().object()
		// The name only labels the schema, which Messages always enforces.
		spec.skip("name", "strict")
		config["format"] = fields{"type": "json_schema", "schema": spec.get("schema").required().verbatim()}
		spec.finish()
	default:
		kind.foreignValue()
	}
	format.finish()
	return config
}

// conversation gathers system and developer messages into the system prompt,
// and joins one side's neighbouring messages, as parallel tool results must be.
func conversation(messages value) fields {
	type turn struct {
		Role    string   `json:"role"`
		Content []fields `json:"content"`
	}
	var system []fields
	var turns []turn
	say := func(role string, blocks ...fields) {
		if last := len(turns) - 1; last >= 0 && turns[last].Role == role {
			turns[last].Content = append(turns[last].Content, blocks...)
		} else if len(blocks) > 0 {
			turns = append(turns, turn{role, blocks})
		}
	}
	for item := range messages.items() {
		m := item.object()
		switch role := m.get("role"); role.text() {
		case "system", "developer":
			system = append(system, blocks(m.get("content"), false)...)
		case "user":
			say("user", blocks(m.get("content"), true)...)
		case "assistant":
			say("assistant", assistantBlocks(m)...)
		case "tool":
			say("user", toolResult(m))
		default:
			role.foreignValue()
		}
		m.finish()
	}
	if len(turns) == 0 {
		messages.refuse("has nothing from the user, which %s needs", Anthropic.title())
	}
	out := fields{"messages": turns}
	if len(system) > 0 {
		out["system"] = system
	}
	return out
}

func assistantBlocks(m *object) []fields {
	var out []fields
	for block := range m.get("thinking_blocks").items() {
		out = append(out, thinkingBlock(block.object()))
		m.skip("reasoning_content")
	}
	out = append(out, blocks(m.get("content"), false)...)
	out = appendText(out, m.get("refusal").text())
	for call := range m.get("tool_calls").items() {
		out = append(out, toolUse(call.object()))
	}
	return out
}

// blocks translates a chat message's content.
func blocks(content value, images bool) []fields {
	if content.isText() {
		return appendText(nil, content.Str)
	}
	var out []fields
	for item := range content.items() {
		part := item.object()
		switch kind := part.get("type"); {
		case kind.Str == "text" || kind.Str == "refusal":
			out = appendText(out, part.get(kind.Str).text())
		case kind.Str == "image_url" && images:
			out = append(out, fields{"type": "image", "source": imageSource(part.get("image_url").object())})
		default:
			kind.foreignValue()
		}
		part.finish()
	}
	return out
}

// appendText adds a text part, which both dialects write alike. Messages refuses an empty one.
func appendText(parts []fields, text string) []fields {
	if text == "" {
		return parts
	}
	return append(parts, fields{"type": "text", "text": text})
}

func imageSource(image *object) fields {
	defer image.finish()
	image.only("detail", `"auto"`)
	address := image.get("url").required()
	inline, ok := strings.CutPrefix(address.text(), "data:")
	if !ok {
		return fields{"type": "url", "url": address.Str}
	}
	header, data, ok := strings.Cut(inline, ";base64,")
	if !ok {
		address.refuse("must have the form data:image/png;base64,DATA")
	}
	mediaType, _, _ := strings.Cut(header, ";")
	return fields{"type": "base64", "media_type": mediaType, "data": data}
}
