package dialect

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
)

func fixture(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile("testdata/" + name)
	require.NoError(t, err)
	return string(text)
}

// The two request fixtures say the same thing.
func TestAFullRequestTranslatesBothWays(t *testing.T) {
	for _, d := range dialects {
		r, err := d.Parse([]byte(fixture(t, string(d)+".request.json")))
		require.Nil(t, err)
		require.Nil(t, r.Check(other(d)))
		got := sent(t, r, other(d))
		assert.JSONEq(t, fixture(t, string(other(d))+".request.json"), got)
		assert.Contains(t, got, "12345678901234567890", "a schema's numbers stay whole")
	}
}

func TestFieldsFindTheirCounterparts(t *testing.T) {
	const chatTool, messagesTool = `"tools":[{"type":"function","function":{"name":"f"}}],`, `"tools":[{"name":"f"}],`
	for _, c := range []struct {
		from                Dialect
		members, path, want string
	}{
		{OpenAI, `"stop":"END"`, "stop_sequences", `["END"]`},
		{OpenAI, `"temperature":0`, "temperature", `0`},
		{OpenAI, `"safety_identifier":"u"`, "metadata", `{"user_id":"u"}`},
		{OpenAI, chatTool + `"tool_choice":"required"`, "tool_choice", `{"type":"any"}`},
		{OpenAI, chatTool + `"tool_choice":"none","parallel_tool_calls":false`, "tool_choice", `{"type":"none"}`},
		{OpenAI, chatTool + `"parallel_tool_calls":false`, "tool_choice", `{"type":"auto","disable_parallel_tool_use":true}`},
		{OpenAI, chatTool + `"n":1`, "tools.0.input_schema", `{"type":"object","properties":{}}`},
		{OpenAI, `"tools":[{"function":{"name":"f","parameters":{"required":[]}}}]`, "tools.0.input_schema", `{"type":"object","required":[]}`},
		{
			OpenAI, `"messages":[{"role":"system","content":"a"},{"role":"user","content":"b"},{"role":"developer","content":"c"}]`,
			"system.#.text", `["a","c"]`,
		},
		{
			OpenAI, `"messages":[{"role":"assistant","content":"","tool_calls":[{"id":"c","function":{"name":"f","arguments":""}}]}]`,
			"messages.0.content", `[{"type":"tool_use","id":"c","name":"f","input":{}}]`,
		},
		{
			OpenAI, `"messages":[{"role":"assistant","reasoning_content":"t","thinking_blocks":[{"type":"thinking","thinking":"t","signature":"s"}]}]`,
			"messages.0.content", `[{"type":"thinking","thinking":"t","signature":"s"}]`,
		},
		{Anthropic, `"system":"a"`, "messages.0", `{"role":"system","content":"a"}`},
		{Anthropic, messagesTool + `"tool_choice":{"type":"any"}`, "tool_choice", `"required"`},
		{Anthropic, messagesTool + `"tool_choice":{"type":"none"}`, "tool_choice", `"none"`},
		{Anthropic, saying(`{"type":"tool_result","tool_use_id":"c","is_error":true,"content":"no"}`), "messages.#.content", `["Error: no"]`},
		{
			Anthropic, `"messages":[{"role":"assistant","content":[{"type":"thinking","thinking":"t","signature":""}]},{"role":"user","content":"a"}]`,
			"messages.0.reasoning_content", `"t"`,
		},
	} {
		got := sent(t, parse(t, c.from, c.members), other(c.from))
		assert.JSONEq(t, c.want, gjson.Get(got, c.path).Raw, c.members)
	}
}

func TestNullsAndDefaultsAskForNothing(t *testing.T) {
	for d, members := range map[Dialect]string{
		OpenAI: `"n":1,"temperature":1,"frequency_penalty":0.0,"logprobs":false,"logit_bias":{ },"seed":null,"stop":[],"tools":[],
			"tool_choice":"auto","response_format":{"type":"text"},"modalities":["text"],"stream":false`,
		Anthropic: `"thinking":{"type":"disabled"},"top_k":null,"service_tier":"auto","metadata":{},"system":"","tool_choice":{"type":"auto"}`,
	} {
		assert.Equal(t, sent(t, parse(t, d, ``), other(d)), sent(t, parse(t, d, members), other(d)))
	}
}

func TestWhatHasNoCounterpartIsRefusedByItsPath(t *testing.T) {
	for d, cases := range map[Dialect]map[string]string{
		OpenAI: {
			`"n":2`:                                                  "n",
			`"seed":0`:                                               "seed",
			`"temperature":1.5`:                                      "temperature",
			`"logprobs":true`:                                        "logprobs",
			`"web_search_options":{}`:                                "web_search_options",
			`"tool_choice":"required"`:                               "tool_choice",
			`"reasoning_effort":"none"`:                              "reasoning_effort",
			`"user":"a","safety_identifier":"b"`:                     "user",
			`"response_format":{"type":"json_object"}`:               "response_format.type",
			`"tools":[{"type":"custom","custom":{}}]`:                "tools[0].type",
			`"messages":[{"role":"system","content":"a"}]`:           "messages",
			`"messages":[{"role":"function","content":"a"}]`:         "messages[0].role",
			`"messages":[{"role":"user","name":"al","content":"a"}]`: "messages[0].name",
			`"messages":[{"role":"assistant","tool_calls":[{"id":"c","function":{"name":"f","arguments":"{"}}]}]`: "messages[0].tool_calls[0].function.arguments",
			saying(`{"type":"input_audio"}`):                                      "messages[0].content[0].type",
			saying(`{"type":"image_url","image_url":{"url":"data:image/png,a"}}`): "messages[0].content[0].image_url.url",
			saying(`{"type":"image_url","image_url":{"url":"u","detail":"low"}}`): "messages[0].content[0].image_url.detail",
		},
		Anthropic: {
			`"top_k":5`: "top_k",
			`"thinking":{"type":"enabled","budget_tokens":1024}`:                                "thinking",
			`"tools":[{"type":"web_search_20250305","name":"web_search"}]`:                      "tools[0].type",
			`"system":[{"type":"text","text":"a","cache_control":{"type":"ephemeral"}}]`:        "system[0].cache_control",
			`"messages":[{"role":"user","content":"a"},{"role":"assistant","content":"{"}]`:     "messages[1]",
			`"messages":[{"role":"assistant","content":[{"type":"thinking","signature":"s"}]}]`: "messages[0].content[0].signature",
			saying(`{"type":"document","source":{}}`):                                           "messages[0].content[0].type",
			saying(`{"type":"image","source":{"type":"file"}}`):                                 "messages[0].content[0].source.type",
			saying(`{"type":"tool_result","tool_use_id":"c","content":[{"type":"image"}]}`):     "messages[0].content[0].content[0].type",
		},
	} {
		for members, path := range cases {
			r := parse(t, d, members)
			assert.Nil(t, r.Check(d))
			err := r.Check(other(d))
			require.NotNil(t, err, members)
			assert.Equal(t, path, err.Fields[0].Path, members)
		}
	}
}

// A field planted in any object of a request either arrives, inside what is copied whole, or is refused by name.
func TestNoFieldIsDroppedAtAnyDepth(t *testing.T) {
	for _, d := range dialects {
		var root any
		require.NoError(t, json.Unmarshal([]byte(fixture(t, string(d)+".request.json")), &root))
		var refused int
		var plant func(at any, path string)
		plant = func(at any, path string) {
			switch at := at.(type) {
			case []any:
				for i, item := range at {
					plant(item, fmt.Sprintf("%s[%d]", path, i))
				}
			case map[string]any:
				for key, member := range maps.Clone(at) {
					plant(member, path+"."+key)
				}
				at["planted"] = 1
				defer delete(at, "planted")
				r, err := d.Parse(encode(root))
				require.Nil(t, err)
				assert.Contains(t, sent(t, r, d), "planted")
				if err := r.Check(other(d)); err != nil {
					refused++
					assert.Equal(t, (path + ".planted")[1:], err.Fields[0].Path)
				} else {
					assert.Contains(t, sent(t, r, other(d)), "planted", path)
				}
			}
		}
		plant(root, "")
		assert.Greater(t, refused, 15)
	}
}
