package dialect

import (
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
)

var replies = map[Dialect]string{
	OpenAI: `{"object":"chat.completion","id":"r1","created":0,"model":"real","choices":[{"index":0,"logprobs":null,"finish_reason":"tool_calls",` +
		`"message":{"role":"assistant","content":"Looking.","refusal":null,"tool_calls":[` +
		`{"type":"function","id":"c1","function":{"name":"f","arguments":"{\"day\":12345678901234567890}"}},` +
		`{"type":"function","id":"c2","function":{"name":"g","arguments":"{}"}}]}}],` +
		`"usage":{"prompt_tokens":100,"completion_tokens":20,"total_tokens":120,` +
		`"prompt_tokens_details":{"cached_tokens":60,"cache_write_tokens":10},"completion_tokens_details":{"reasoning_tokens":3}}}`,
	Anthropic: `{"type":"message","id":"r1","role":"assistant","model":"real","stop_reason":"tool_use","stop_sequence":null,"content":[` +
		`{"type":"text","text":"Looking."},{"type":"tool_use","id":"c1","name":"f","input":{"day":12345678901234567890}},` +
		`{"type":"tool_use","id":"c2","name":"g","input":{}}],"usage":{"input_tokens":30,"output_tokens":20,` +
		`"cache_read_input_tokens":60,"cache_creation_input_tokens":10,"output_tokens_details":{"thinking_tokens":3}}}`,
}

// used is the tally of every reply and stream fixture.
var used = Tally{Tokens: Tokens{Input: 100, Output: 20, Cached: 60, CacheWritten: 10}}

var created = regexp.MustCompile(`"created":\d+`)

func timeless(text string) string { return created.ReplaceAllString(text, `"created":0`) }

func asked(text string) string { return strings.ReplaceAll(text, `"real"`, `"asked"`) }

func TestAReplyReachesEitherDialect(t *testing.T) {
	for _, from := range dialects {
		extended := `{"x":1.50,` + replies[from][1:]
		out, tally, err := parse(t, from, ``).Reply(from, []byte(bom+extended))
		require.Nil(t, err)
		assert.Equal(t, asked(extended), string(out))
		assert.Equal(t, used, tally)

		out, tally, err = parse(t, other(from), ``).Reply(from, []byte(replies[from]))
		require.Nil(t, err)
		assert.JSONEq(t, asked(replies[other(from)]), timeless(string(out)))
		assert.Contains(t, string(out), "12345678901234567890")
		assert.Equal(t, used, tally)
	}
}

func TestEndingsAndReasoningAreCarriedOver(t *testing.T) {
	const chat, messages = `[stop_reason,stop_sequence,content]`, `choices.0.[finish_reason,message.refusal,message.reasoning_content,message.thinking_blocks.#]`
	for _, c := range []struct{ body, path, want string }{
		{`{"choices":[{"message":{"content":""},"finish_reason":"length"}]}`, chat, `["max_tokens",null,[]]`},
		{`{"choices":[{"message":{},"finish_reason":"stop","stop_reason":"END"}]}`, chat, `["stop_sequence","END",[]]`},
		{`{"choices":[{"message":{},"finish_reason":"content_filter"}]}`, chat, `["refusal",null,[]]`},
		{`{"choices":[{"message":{"refusal":"No."},"finish_reason":"stop"}]}`, chat, `["refusal",null,[{"type":"text","text":"No."}]]`},
		{`{"choices":[{"message":{"reasoning":"t"}}]}`, chat, `["end_turn",null,[{"type":"thinking","thinking":"t","signature":""}]]`},
		{`{"choices":[{"message":{"tool_calls":[{"id":"c","function":{"name":"f"}}]},"finish_reason":"stop"}]}`, "stop_reason", `"tool_use"`},
		{`{"content":[],"stop_reason":"stop_sequence"}`, messages, `["stop",null]`},
		{`{"content":[],"stop_reason":"max_tokens"}`, messages, `["length",null]`},
		{`{"content":[],"stop_reason":"refusal","stop_details":{"explanation":"No."}}`, messages, `["content_filter","No."]`},
		{`{"content":[{"type":"thinking","thinking":"t"},{"type":"redacted_thinking","data":"d"}]}`, messages, `["stop",null,"t",2]`},
	} {
		from := dialectOf(c.body)
		out, _, err := parse(t, other(from), ``).Reply(from, []byte(c.body))
		require.Nil(t, err, c.body)
		assert.JSONEq(t, c.want, gjson.GetBytes(out, c.path).Raw, c.body)
	}
}

func dialectOf(reply string) Dialect {
	if strings.Contains(reply, "choices") {
		return OpenAI
	}
	return Anthropic
}

func TestContentWithoutACounterpartFailsAndIsStillCounted(t *testing.T) {
	for members, path := range map[string]string{
		`"choices":[{"message":{"audio":{"id":"a"}}}]`:                                                   "choices[0].message.audio",
		`"choices":[{"message":{"annotations":[{}]}}]`:                                                   "choices[0].message.annotations",
		`"choices":[{"message":{}},{"message":{}}]`:                                                      "choices[1]",
		`"choices":[{"message":{},"finish_reason":"abort"}]`:                                             "choices[0].finish_reason",
		`"content":[{"type":"server_tool_use"}]`:                                                         "content[0].type",
		`"content":[{"type":"text","citations":[{}]}]`:                                                   "content[0].citations",
		`"content":[],"stop_reason":"pause_turn"`:                                                        "stop_reason",
		`"choices":[{"message":{"tool_calls":[{"id":"c","function":{"name":"f","arguments":"{\"a"}}]}}]`: "function.arguments",
	} {
		from := dialectOf(members)
		body := []byte(`{"usage":{"prompt_tokens":7,"completion_tokens":2,"input_tokens":7,"output_tokens":2},` + members + `}`)
		_, _, err := parse(t, from, ``).Reply(from, body)
		assert.Nil(t, err, members)

		_, tally, err := parse(t, other(from), ``).Reply(from, body)
		require.NotNil(t, err, members)
		assert.Contains(t, err.Message, path+" ")
		assert.Equal(t, Tally{Tokens: Tokens{Input: 7, Output: 2}}, tally)
	}
}

func TestUsageIsClampedOrElseEstimated(t *testing.T) {
	for usage, want := range map[string]Tally{
		`null`:                {Tokens{Input: 5, Output: 3}, true},
		`{"prompt_tokens":9}`: {Tokens{Input: 9, Output: 3}, true},
		`{"prompt_tokens":"9","completion_tokens":1}`:                                                                    {Tokens{Input: 5, Output: 3}, true},
		`{"prompt_tokens":1e999,"completion_tokens":-5}`:                                                                 {Tokens{Input: maxCount}, false},
		`{"prompt_tokens":9,"completion_tokens":1,"prompt_tokens_details":{"cached_tokens":50,"cache_write_tokens":50}}`: {Tokens{9, 1, 9, 0}, false},
	} {
		for _, d := range dialects {
			_, tally, err := parse(t, d, ``).Reply(OpenAI, []byte(`{"choices":[{"message":{"content":"twelve bytes"}}],"usage":`+usage+`}`))
			require.Nil(t, err)
			assert.Equal(t, want, tally, usage)
		}
	}
}

func TestWhatIsNotAReplyIsABadGateway(t *testing.T) {
	for _, from := range dialects {
		for _, body := range []string{``, `<html>`, `[]`, `{}`, `{"choices":[]}`, `{"choices":[{}]}`, `{"error":"no"}`, replies[other(from)], replies[from][:50]} {
			r := parse(t, from, ``)
			_, tally, err := r.Reply(from, []byte(body))
			require.NotNil(t, err, body)
			assert.Equal(t, 502, err.Status)
			assert.Equal(t, r.Estimate(), tally)
		}
	}
}

func TestReadErrorTakesAnyBody(t *testing.T) {
	for body, want := range map[string]string{
		``:                                    "The upstream answered 503 Service Unavailable.",
		`<html>nginx</html>`:                  "The upstream answered 503 Service Unavailable.",
		"no healthy upstream\n":               "no healthy upstream",
		`{"error":"busy"}`:                    "busy",
		`{"detail":"busy"}`:                   "busy",
		`{"object":"error","message":"busy"}`: "busy",
	} {
		e := ReadError(OpenAI, 503, []byte(body))
		assert.Equal(t, []any{503, "UPSTREAM_ERROR", want}, []any{e.Status, e.Reason, e.Error()})
	}
	e := ReadError(OpenAI, 302, []byte("\xff"+strings.Repeat("é", 1<<16)))
	assert.Equal(t, 502, e.Status)
	assert.Less(t, len(e.Message), maxMessage+10)
	assert.True(t, utf8.ValidString(e.Message))
}

func TestErrorsAreWrittenInTheCallersDialect(t *testing.T) {
	own := &Error{Status: 429, Reason: "AI_QUOTA_EXCEEDED", Message: "m"}
	chat := ReadError(OpenAI, 400, []byte(`{"error":{"message":"m","type":"odd","code":"context_length_exceeded","param":"messages"}}`))
	messages := ReadError(Anthropic, 529, []byte(`{"type":"error","error":{"type":"overloaded_error","message":"m"}}`))
	for e, want := range map[*Error][2]string{
		own:      {`"type":"rate_limit_error","code":"AI_QUOTA_EXCEEDED","param":null`, `"type":"rate_limit_error","code":"AI_QUOTA_EXCEEDED","details":{"error_code":"AI_QUOTA_EXCEEDED"}`},
		chat:     {`"type":"odd","code":"context_length_exceeded","param":"messages"`, `"type":"invalid_request_error","code":"UPSTREAM_ERROR","details":{"error_code":"UPSTREAM_ERROR"}`},
		messages: {`"type":"server_error","code":"UPSTREAM_ERROR","param":null`, `"type":"overloaded_error","code":"UPSTREAM_ERROR","details":{"error_code":"UPSTREAM_ERROR"}`},
	} {
		assert.JSONEq(t, `{"error":{"message":"m",`+want[0]+`}}`, string(OpenAI.ErrorBody(e)))
		assert.JSONEq(t, `{"type":"error","error":{"message":"m",`+want[1]+`}}`, string(Anthropic.ErrorBody(e)))
		assert.Equal(t, data(string(OpenAI.ErrorBody(e))), string(OpenAI.ErrorEvent(e)))
		assert.Equal(t, "event: error\n"+data(string(Anthropic.ErrorBody(e))), string(Anthropic.ErrorEvent(e)))
	}
}
