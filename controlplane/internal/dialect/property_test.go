package dialect

import (
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
)

func payloads(stream string) (events []gjson.Result) {
	for line := range strings.Lines(stream) {
		if text, ok := strings.CutPrefix(line, "data: "); ok && text != doneMarker+"\n" {
			events = append(events, gjson.Parse(text))
		}
	}
	return events
}

// gather joins a Messages stream's content by tool call ID, with text under "", and checks that blocks take turns.
func gather(t testing.TB, stream string) map[string]string {
	content, next, isOpen, id := map[string]string{}, int64(0), false, ""
	for _, e := range payloads(stream) {
		kind := e.Get("type").Str
		require.Equal(t, kind == "content_block_delta" || kind == "content_block_stop", isOpen, e.Raw)
		if strings.HasPrefix(kind, "content_block") {
			require.Equal(t, next, e.Get("index").Int())
		}
		switch kind {
		case "content_block_start":
			isOpen, id = true, e.Get("content_block.id").Str
		case "content_block_delta":
			content[id] += e.Get("delta.text").Str + e.Get("delta.partial_json").Str
		case "content_block_stop":
			isOpen, next = false, next+1
		}
	}
	return content
}

func TestInterleavedCallsSurviveThereAndBack(t *testing.T) {
	alphabet := []rune("{}[]\"\\ \né世🙂a")
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		want := map[string]string{}
		// A strand is the deltas of the text, or of one call, in their order.
		var strands [][]fields
		for index := -1; index <= int(seed%4); index++ {
			noise := make([]rune, 1+random.IntN(12))
			for i := range noise {
				noise[i] = alphabet[random.IntN(len(alphabet))]
			}
			id, whole := "", string(noise)
			var strand []fields
			if index >= 0 {
				id, whole = fmt.Sprint("c", index), string(encode(fields{"a": fields{"b": whole}, "c": whole}))
				strand = []fields{{"tool_calls": []fields{{"index": index, "id": id, "function": fields{"name": "f"}}}}}
			}
			want[id] = whole
			for piece := range slices.Chunk([]rune(whole), 1+random.IntN(9)) {
				delta := fields{"content": string(piece)}
				if index >= 0 {
					delta = fields{"tool_calls": []fields{{"index": index, "function": fields{"arguments": string(piece)}}}}
				}
				strand = append(strand, delta)
			}
			strands = append(strands, strand)
		}
		var body strings.Builder
		for len(strands) > 0 {
			i := random.IntN(len(strands))
			body.WriteString(chunk(string(encode(strands[i][0]))))
			if strands[i] = strands[i][1:]; len(strands[i]) == 0 {
				strands = slices.Delete(strands, i, i+1)
			}
		}

		there, tally, err := relay(t, parse(t, Anthropic, ``), OpenAI, body.String()+chatEnd)
		require.Nil(t, err, seed)
		require.Equal(t, want, gather(t, there), seed)

		back, tallyBack, err := relay(t, parse(t, OpenAI, ``), Anthropic, there)
		require.Nil(t, err, seed)
		got, ids := map[string]string{}, map[int64]string{}
		for _, e := range payloads(back) {
			got[""] += e.Get("choices.0.delta.content").Str
			for _, c := range e.Get("choices.0.delta.tool_calls").Array() {
				ids[c.Get("index").Int()] += c.Get("id").Str
				got[ids[c.Get("index").Int()]] += c.Get("function.arguments").Str
			}
		}
		require.Equal(t, want, got, seed)
		require.Equal(t, tally, tallyBack)
	}
}

func checkTally(t *testing.T, tally Tally) {
	assert.GreaterOrEqual(t, min(tally.fresh(), tally.Output, tally.Cached, tally.CacheWritten), int64(0))
	assert.LessOrEqual(t, max(tally.Input, tally.Output), int64(maxCount))
}

// Whatever is accepted goes out as JSON in which another parser finds Allot's model, cap and choices.
func FuzzParse(f *testing.F) {
	for _, d := range dialects {
		f.Add(fixture(f, string(d)+".request.json"))
	}
	f.Add(call(`"n":2,"max_tokens":null,"min_tokens":3`))
	f.Fuzz(func(t *testing.T, body string) {
		for _, d := range dialects {
			r, err := d.Parse([]byte(body))
			if err != nil {
				continue
			}
			most, _ := r.InputBound()
			assert.LessOrEqual(t, r.Estimate().Input, most)
			for _, to := range dialects {
				if r.Check(to) != nil {
					continue
				}
				var read struct {
					Model  string
					Stream bool
					N      float64
					Cap    json.RawMessage `json:"max_tokens"`
					NewCap json.RawMessage `json:"max_completion_tokens"`
				}
				require.NoError(t, json.Unmarshal([]byte(sent(t, r, to)), &read))
				assert.Equal(t, "real", read.Model)
				assert.Equal(t, r.Stream, read.Stream)
				assert.LessOrEqual(t, read.N, float64(r.Choices))
				if read.Cap == nil {
					read.Cap = read.NewCap
				}
				assert.Equal(t, "99", string(read.Cap))
			}
		}
	})
}

func FuzzStream(f *testing.F) {
	for _, d := range dialects {
		f.Add(fixture(f, string(d)+".sse"))
		f.Add(replies[d])
	}
	f.Fuzz(func(t *testing.T, body string) {
		for _, to := range dialects {
			r := parse(t, to, withUsage)
			for _, from := range dialects {
				out, tally, err := relay(t, r, from, body)
				checkTally(t, tally)
				assert.True(t, err != nil || !tally.Estimated)
				for _, e := range payloads(out) {
					require.True(t, json.Valid([]byte(e.Raw)), e.Raw)
				}
				if from == OpenAI && to == Anthropic {
					gather(t, out)
				}

				reply, tally, err := r.Reply(from, []byte(body))
				checkTally(t, tally)
				assert.True(t, err != nil || json.Valid(reply))
			}
		}
	})
}

func BenchmarkCall(b *testing.B) {
	for _, size := range []int{100, 100_000} {
		body := []byte(call(saying(`{"type":"text","text":"` + strings.Repeat(strings.Repeat("word ", 19)+`end\n`, size/100) + `"}`)))
		for _, to := range dialects {
			b.Run(fmt.Sprint(size, "/", to), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					r, _ := OpenAI.Parse(body)
					out, _ := r.Upstream(b.Context(), Target{API: to, MaxTokens: 1}, nil)
					_, _ = io.Copy(io.Discard, out.Body)
					_, _, _ = r.Reply(to, []byte(replies[to]))
				}
			})
		}
	}
}
