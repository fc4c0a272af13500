package dialect

// What a prompt is taken to cost beyond its text, in tokens.
const (
	// callOverhead covers a chat template's preamble.
	callOverhead    = 48
	messageOverhead = 8
	partOverhead    = 2
	// toolsOverhead covers the instructions that a vendor adds for tools or a reply's schema.
	toolsOverhead = 800
	toolOverhead  = 32
	imageMost     = 5000
	// mediaLikely is the estimate for an image, and for a part whose size the body doesn't tell.
	mediaLikely   = 1000
	messageLikely = 4
	bytesPerToken = 4
	// maxNesting bounds content inside tool results.
	maxNesting = 4
)

// A size is what a prompt is made of.
type size struct {
	bytes, messages, images, opaque int64
	// overhead is in tokens.
	overhead  int64
	unbounded bool
}

// most counts text at one token a byte, which no byte-level tokenizer exceeds.
func (s *size) most() int64 {
	return callOverhead + s.overhead + s.bytes + s.messages*messageOverhead + s.images*imageMost + s.opaque*mediaLikely
}

func (s *size) likely() int64 {
	return tokensIn(s.bytes) + s.messages*messageLikely + (s.images+s.opaque)*mediaLikely
}

func tokensIn(bytes int64) int64 { return (bytes + bytesPerToken - 1) / bytesPerToken }

// measure sizes a body in either dialect, whose controls have been read.
func measure(body *object) size {
	var s size
	for message := range body.get("messages").required().items() {
		s.message(message.required().object())
	}
	if system := body.get("system"); !system.blank() {
		s.messages++
		s.content(system, 0)
	}
	s.tools(body.get("tools"))
	s.tools(body.get("functions"))
	// These make the upstream fetch or generate input of its own.
	for _, key := range []string{"web_search_options", "mcp_servers", "container", "chat_template"} {
		s.unbounded = !body.get(key).blank() || s.unbounded
	}
	if body.get("output_config").Get("format").IsObject() || body.get("response_format").Get("json_schema").IsObject() {
		s.overhead += toolsOverhead
		s.bytes += int64(len(body.get("output_config").Raw) + len(body.get("response_format").Raw))
	}
	body.skip("temperature", "top_p", "top_k", "seed", "stop", "stop_sequences", "logit_bias", "user", "metadata")
	s.rest(body)
	return s
}

func (s *size) message(m *object) {
	s.messages++
	// A known role is in the overhead; a template may print any other.
	if role := m.get("role").text(); len(role) > len("assistant") {
		s.bytes += int64(len(role))
	}
	s.content(m.get("content"), 0)
	if m.get("audio").given() {
		s.unknown()
	}
	s.rest(m)
}

func (s *size) content(content value, depth int) {
	switch {
	case content.isText():
		s.bytes += int64(len(content.Str))
	case content.IsArray() && depth < maxNesting:
		for part := range content.items() {
			s.overhead += partOverhead
			if part.IsObject() {
				s.part(part.object(), depth)
			} else {
				s.bytes += int64(len(part.Raw))
			}
		}
	case content.given():
		s.unknown()
	}
}

func (s *size) part(p *object, depth int) {
	switch p.get("type").Str {
	case "text":
		s.content(p.get("text"), maxNesting)
	case "image_url":
		p.skip("image_url")
		s.images++
	case "image":
		s.images++
		s.unbounded = p.get("source").object().get("type").Str == "file" || s.unbounded
	case "tool_result":
		s.overhead += toolOverhead
		s.content(p.get("content"), depth+1)
	case "tool_use":
		s.overhead += toolOverhead
	case "document":
		source := p.get("source").object()
		if source.get("type").Str != "text" {
			s.unknown()
			return
		}
		s.rest(source)
	case "refusal", "thinking", "redacted_thinking", "search_result":
	default:
		s.unknown()
		return
	}
	s.rest(p)
}

func (s *size) tools(tools value) {
	if !tools.blank() {
		s.overhead += toolsOverhead
	}
	for tool := range tools.items() {
		s.overhead += toolOverhead
		s.bytes += int64(len(tool.Raw))
		// Any other type is the vendor's own, with a prompt and results that the body doesn't show.
		if kind := tool.object().get("type").Str; kind != "" && kind != "function" && kind != "custom" {
			s.unbounded = true
		}
	}
}

// rest counts what was not read as text, since the upstream may put it in the prompt.
func (s *size) rest(o *object) {
	for _, v := range o.unread() {
		s.bytes += int64(len(v.key) + len(v.Raw))
	}
}

// unknown counts content whose bytes say nothing of its tokens.
func (s *size) unknown() {
	s.opaque++
	s.unbounded = true
}
