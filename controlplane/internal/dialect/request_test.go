package dialect

import (
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
)

const hello = `"messages":[{"role":"user","content":"hi"}]`

var dialects = []Dialect{OpenAI, Anthropic}

func other(d Dialect) Dialect {
	if d == OpenAI {
		return Anthropic
	}
	return OpenAI
}

// call is a body with the given members, and with hello if they have no messages.
func call(members string) string {
	if !strings.Contains(members, `"messages"`) {
		members = strings.TrimSuffix(hello+","+members, ",")
	}
	return `{"model":"asked",` + members + `}`
}

// saying is the members of a call whose user sends the given parts.
func saying(parts string) string { return `"messages":[{"role":"user","content":[` + parts + `]}]` }

func parse(t testing.TB, d Dialect, members string) *Request {
	t.Helper()
	r, err := d.Parse([]byte(call(members)))
	require.Nil(t, err)
	return r
}

func sent(t testing.TB, r *Request, to Dialect) string {
	t.Helper()
	out, err := r.Upstream(t.Context(), Target{API: to, Model: "real", MaxTokens: 99}, nil)
	require.NoError(t, err)
	body, err := io.ReadAll(out.Body)
	require.NoError(t, err)
	require.EqualValues(t, len(body), out.ContentLength)
	return string(body)
}

func TestParseReadsWhatACallCanCost(t *testing.T) {
	for _, c := range []struct {
		dialect             Dialect
		members             string
		cap, choices, least int64
	}{
		{OpenAI, ``, 0, 1, 1},
		{OpenAI, `"max_tokens":null,"n":null,"stream":null`, 0, 1, 1},
		{OpenAI, `"max_tokens":70,"max_completion_tokens":5`, 70, 1, 1},
		{OpenAI, `"max_tokens":5,"max_completion_tokens":7e1`, 70, 1, 1},
		{OpenAI, `"max_\u0074okens":5`, 5, 1, 1},
		{OpenAI, `"n":3,"best_of":5,"min_tokens":40`, 0, 5, 40},
		{Anthropic, ``, 0, 1, 1},
		{Anthropic, `"max_tokens":4000,"thinking":{"type":"enabled","budget_tokens":1024}`, 4000, 1, 1025},
		{Anthropic, `"max_tokens":500,"thinking":{"type":"enabled","budget_tokens":1024}`, 500, 1, 500},
	} {
		r := parse(t, c.dialect, c.members)
		assert.Equal(t, []int64{c.cap, c.choices, c.least}, []int64{r.MaxTokens, r.Choices, r.MinOutput()}, c.members)
	}
	r, err := OpenAI.Parse([]byte(bom + " " + call(`"stream":true`) + "\r\n"))
	require.Nil(t, err)
	assert.Equal(t, "asked", r.Model)
	assert.True(t, r.Stream)
}

func TestParseRefusesWhatAnUpstreamCouldReadOtherwise(t *testing.T) {
	for body, want := range map[string]string{
		``:                                      "not valid JSON",
		`{"model":"a",`:                         "not valid JSON",
		call(``) + `{}`:                         "not valid JSON",
		`[]`:                                    "not a JSON object",
		call(`"user":"` + "\xff" + `"`):         "not UTF-8",
		`{"a":` + strings.Repeat("[", 1<<20):    "not valid JSON",
		`{` + hello + `}`:                       "model is missing",
		`{"model":7,` + hello + `}`:             "model must be a string",
		call(`"messages":[ ]`):                  "messages is missing or empty",
		call(`"messages":"hi"`):                 "messages must be an array",
		call(`"messages":["hi"]`):               "messages[0] must be an object",
		call(`"mod\u0065l":"dear"`):             "model is given twice",
		call(`"Model":"dear"`):                  "Model must be spelled model",
		call(`"max_toKens":9`):                  "must be spelled max_tokens",
		call(`"max_tokens":-1`):                 "max_tokens must be a whole number",
		call(`"max_tokens":0`):                  "max_tokens must be a whole number",
		call(`"max_tokens":1.5`):                "max_tokens must be a whole number",
		call(`"max_completion_tokens":1e999`):   "max_completion_tokens must be a whole number",
		call(`"n":"5"`):                         "n must be a whole number",
		call(`"best_of":129`):                   "best_of must be a whole number",
		call(`"stream":"true"`):                 "stream must be true or false",
		call(`"stream_options":true`):           "stream_options must be an object",
		call(saying(`{"type":"a","type":"b"}`)): "messages[0].content[0].type is given twice",
		call(saying(strings.Repeat("1,", maxItems) + "1")):           "past 200000 messages",
		`{"model":"` + strings.Repeat("m", 257) + `",` + hello + `}`: "model is longer",
	} {
		_, err := OpenAI.Parse([]byte(body))
		require.NotNil(t, err, want)
		assert.Equal(t, fault.InvalidArgument, err.Reason)
		assert.Contains(t, err.Message, want)
	}
}

func TestWithinADialectOnlyModelCapAndUsageChange(t *testing.T) {
	const unknown = `"seed":12345678901234567890,"x":{"b":1.50,"a":"<\u00e9>"}`
	for _, c := range []struct {
		dialect       Dialect
		members, want string
	}{
		{OpenAI, unknown, unknown + `,"max_completion_tokens":99`},
		{OpenAI, `"max_tokens":500`, `"max_tokens":99`},
		{OpenAI, `"max_tokens":null`, `"max_completion_tokens":99`},
		{OpenAI, `"max_tokens":5,"max_completion_tokens":500`, `"max_tokens":99,"max_completion_tokens":99`},
		{OpenAI, `"stream":true`, `"stream":true,"max_completion_tokens":99,"stream_options":{"include_usage":true}`},
		{
			OpenAI, `"stream":true,"stream_options":{"include_usage":false,"x":1}`,
			`"stream":true,"stream_options":{"include_usage":true,"x":1},"max_completion_tokens":99`,
		},
		{Anthropic, unknown + `,"stream":true`, unknown + `,"stream":true,"max_tokens":99`},
	} {
		r := parse(t, c.dialect, c.members)
		assert.Nil(t, r.Check(c.dialect))
		assert.Equal(t, `{"model":"real",`+hello+`,`+c.want+`}`, sent(t, r, c.dialect))
	}
}

func TestUpstreamIsAddressedAsItsSDKWould(t *testing.T) {
	for target, want := range map[Target]string{
		{API: OpenAI, BaseURL: "http://gpu.test:8000/v1/"}: "http://gpu.test:8000/v1/chat/completions",
		{API: Anthropic, BaseURL: "https://a.test/proxy"}:  "https://a.test/proxy/v1/messages",
	} {
		target.MaxTokens = 1
		out, err := parse(t, OpenAI, ``).Upstream(t.Context(), target, nil)
		require.NoError(t, err)
		assert.Equal(t, want, out.URL.String())
		assert.Nil(t, out.GetBody)
		assert.Empty(t, out.Header.Get("Authorization")+out.Header.Get("X-Api-Key"))
	}
	_, err := parse(t, OpenAI, ``).Upstream(t.Context(), Target{API: OpenAI}, nil)
	assert.ErrorContains(t, err, "output cap")
}

func TestOnlyAnthropicsOwnHeadersGoOn(t *testing.T) {
	from := http.Header{
		"Authorization": {"Bearer mine"}, "X-Api-Key": {"mine"}, "Cookie": {"mine"}, "Idempotency-Key": {"mine"},
		"Anthropic-Version": {"2030-01-01"}, "Anthropic-Beta": {"a", "b"},
	}
	for pair, want := range map[[2]Dialect]http.Header{
		{OpenAI, OpenAI}:       {"Authorization": {"Bearer theirs"}},
		{Anthropic, OpenAI}:    {"Authorization": {"Bearer theirs"}},
		{OpenAI, Anthropic}:    {"X-Api-Key": {"theirs"}, "Anthropic-Version": {"2023-06-01"}},
		{Anthropic, Anthropic}: {"X-Api-Key": {"theirs"}, "Anthropic-Version": {"2030-01-01"}, "Anthropic-Beta": {"a", "b"}},
	} {
		out, err := parse(t, pair[0], ``).Upstream(t.Context(), Target{API: pair[1], Key: "theirs", MaxTokens: 1}, from)
		require.NoError(t, err)
		want.Set("Content-Type", "application/json")
		want.Set("Accept", "application/json")
		want.Set("User-Agent", "allot")
		assert.Equal(t, want, out.Header, pair)
	}
}

func TestCopiesShareOnePromptUntilItIsForgotten(t *testing.T) {
	r := parse(t, OpenAI, `"stream":true`)
	second := r.As("second")
	var group sync.WaitGroup
	for _, to := range append(dialects, dialects...) {
		group.Go(func() { assert.Equal(t, "real", gjson.Get(sent(t, second, to), "model").Str) })
	}
	group.Wait()
	assert.Equal(t, "asked", r.Model)

	r.Forget()
	_, err := second.Upstream(t.Context(), Target{API: OpenAI, MaxTokens: 1}, nil)
	assert.Error(t, err)
	out, _, failure := relay(t, second, OpenAI, chunk(`{"content":"a"}`)+chatEnd)
	assert.Nil(t, failure)
	assert.Contains(t, out, `"model":"second"`)
}

func TestInputBoundCountsTextByTheByteAndImagesByAConstant(t *testing.T) {
	bound := func(d Dialect, members string) int64 {
		tokens, bounded := parse(t, d, members).InputBound()
		assert.True(t, bounded, clip(members, 80))
		return tokens
	}
	assert.EqualValues(t, 58, bound(OpenAI, `"temperature":0.5,"max_tokens":9,"stream":true`))
	assert.Equal(t, Tally{Tokens{Input: 5}, true}, parse(t, OpenAI, ``).Estimate())

	long := strings.Repeat("é", 50_000)
	for _, members := range []string{
		`"system":"` + long + `"`,
		`"documents":["` + long + `"]`,
		`"tools":[{"name":"f","description":"` + long + `"}]`,
		`"response_format":{"json_schema":{"name":"` + long + `"}}`,
		`"messages":[{"role":"` + long + `"}]`,
		`"messages":[{"role":"assistant","tool_calls":[{"function":{"arguments":"` + long + `"}}]}]`,
		saying(`{"type":"text","text":"` + long + `"}`),
		saying(`{"type":"tool_use","input":{"a":"` + long + `"}}`),
		saying(`{"type":"tool_result","content":[{"type":"text","text":"` + long + `"}]}`),
		saying(`{"type":"document","source":{"type":"text","data":"` + long + `"}}`),
	} {
		assert.InDelta(t, len(long)+500, bound(Anthropic, members), 500, clip(members, 80))
	}
	for _, part := range []string{
		`{"type":"image_url","image_url":{"url":"data:image/png;base64,` + long + `"}}`,
		`{"type":"tool_result","content":[{"type":"image","source":{"type":"base64","data":"` + long + `"}}]}`,
	} {
		assert.InDelta(t, imageMost+50, bound(OpenAI, saying(part)), 50)
	}
}

func TestInputIsUnboundedWhereTheBodyDoesNotTell(t *testing.T) {
	for _, members := range []string{
		saying(`{"type":"file","file":{"file_id":"f"}}`),
		saying(`{"type":"input_audio","input_audio":{"data":"AA"}}`),
		saying(`{"type":"document","source":{"type":"url","url":"https://a.test/a.pdf"}}`),
		saying(`{"type":"image","source":{"type":"file","file_id":"f"}}`),
		saying(`{"type":"tool_result","content":[{"type":"document","source":{"type":"base64"}}]}`),
		`"messages":[{"role":"assistant","audio":{"id":"a"}}]`,
		`"tools":[{"type":"web_search_20250305","name":"web_search"}]`,
		`"web_search_options":{}`,
		`"mcp_servers":[{"name":"a"}]`,
		`"chat_template":"{{ 'a' * 99999 }}"`,
	} {
		_, bounded := parse(t, Anthropic, members).InputBound()
		assert.False(t, bounded, members)
	}
}

func TestModelsAreListedInEachDialect(t *testing.T) {
	m := Listed{Name: "small", Vendor: "openai", Created: time.Unix(1_900_000_000, 5)}
	assert.JSONEq(t, `{"object":"list","data":[{"object":"model","id":"small","created":1900000000,"owned_by":"openai"}]}`, string(OpenAI.Models([]Listed{m})))
	assert.JSONEq(t, `{"type":"model","id":"small","display_name":"small","created_at":"2030-03-17T17:46:40Z"}`, string(Anthropic.Model(m)))
	assert.Equal(t, "small", gjson.GetBytes(Anthropic.Models([]Listed{m}), "last_id").Str)
	assert.JSONEq(t, `{"data":[],"has_more":false,"first_id":null,"last_id":null}`, string(Anthropic.Models(nil)))
}
