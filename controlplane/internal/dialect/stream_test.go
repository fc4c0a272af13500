package dialect

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	withUsage     = `"stream":true,"stream_options":{"include_usage":true}`
	chatDone      = "data: [DONE]\n\n"
	chatEnd       = `data: {"choices":[],"usage":{"prompt_tokens":7,"completion_tokens":2}}` + "\n\n" + chatDone
	messagesStart = `data: {"type":"message_start","message":{"id":"r1","usage":{"input_tokens":7,"output_tokens":1}}}` + "\n\n"
	messagesStop  = `data: {"type":"message_stop"}` + "\n\n"
)

func data(text string) string { return "data: " + text + "\n\n" }

func chunk(delta string) string { return data(`{"model":"real","choices":[{"delta":` + delta + `}]}`) }

func relay(t testing.TB, r *Request, from Dialect, body string) (string, Tally, *Error) {
	t.Helper()
	return consume(t, r.Relay(from, strings.NewReader(body)))
}

// consume reads a stream to its end, and checks that the caller gets an end marker only from a whole one.
func consume(t testing.TB, s *Stream) (string, Tally, *Error) {
	t.Helper()
	var all strings.Builder
	for {
		out, err := s.Next()
		all.Write(out)
		if err == nil {
			continue
		}
		_, again := s.Next()
		require.Equal(t, err, again)
		failure, failed := errors.AsType[*Error](err)
		require.Equal(t, !failed, errors.Is(err, io.EOF))
		marker := map[Dialect]string{OpenAI: "\n" + chatDone, Anthropic: "\nevent: message_stop\n"}[s.request.Dialect]
		require.Equal(t, !failed, strings.Contains("\n"+all.String(), marker))
		return timeless(all.String()), s.Tally(), failure
	}
}

func TestStreamsMatchTheirGoldenFilesHoweverTheyAreFramed(t *testing.T) {
	for _, from := range dialects {
		body := fixture(t, string(from)+".sse")
		want := map[Dialect]string{from: asked(body), other(from): fixture(t, string(from)+".translated.sse")}
		folded := strings.ReplaceAll(body, `data: {`, ": keep-alive\n\nid: 1\ndata:{\ndata:")
		for _, framed := range []string{
			body,
			bom + strings.TrimSpace(body),
			strings.ReplaceAll(folded, "\n", "\r\n"),
			strings.ReplaceAll(folded, "\n", "\r"),
		} {
			for _, to := range dialects {
				for _, reader := range []io.Reader{strings.NewReader(framed), iotest.OneByteReader(strings.NewReader(framed))} {
					out, tally, err := consume(t, parse(t, to, withUsage).Relay(from, reader))
					require.Nil(t, err)
					assert.Equal(t, want[to], out)
					assert.Equal(t, used, tally)
				}
			}
		}
	}
}

func TestUsageGoesOnlyToACallerWhoAsked(t *testing.T) {
	for _, from := range dialects {
		out, tally, err := relay(t, parse(t, OpenAI, `"stream":true`), from, fixture(t, string(from)+".sse"))
		require.Nil(t, err)
		assert.NotContains(t, out, "prompt_tokens")
		assert.Equal(t, used, tally)
	}
}

func TestEachEventIsPassedOnBeforeTheNextIsRead(t *testing.T) {
	for _, to := range dialects {
		body := chunk(`{"content":"first"}`) + chunk(`{"tool_calls":[{"id":"a","function":{"name":"f","arguments":"{\"x\":\"}\"}"}}]}`) +
			chunk(`{"tool_calls":[{"index":1,"id":"b","function":{"name":"g","arguments":"{\"third"}}]}`)
		source := strings.NewReader(body)
		s := parse(t, to, ``).Relay(OpenAI, iotest.OneByteReader(source))
		for i, want := range []string{"first", `\"x\"`, "third"} {
			out, err := s.Next()
			require.NoError(t, err)
			assert.Contains(t, string(out), want)
			assert.Equal(t, 2-i, strings.Count(body[len(body)-source.Len():], "data:"))
		}
	}
}

func TestAStreamCutAnywhereIsAnErrorWithAnEstimate(t *testing.T) {
	for _, from := range dialects {
		body := strings.TrimSpace(fixture(t, string(from)+".sse"))
		usageAt := strings.LastIndex(body, `"usage"`)
		for _, to := range dialects {
			r := parse(t, to, withUsage)
			for cut := 0; cut < len(body); cut += 7 {
				_, tally, err := relay(t, r, from, body[:cut])
				require.NotNil(t, err, cut)
				assert.Equal(t, 502, err.Status)
				assert.Positive(t, tally.Input)
				assert.True(t, tally.Estimated || cut > usageAt && tally == used, cut)
			}
		}
	}
}

func TestAFailedReadKeepsItsCauseFromTheCaller(t *testing.T) {
	body := io.MultiReader(strings.NewReader(chunk(`{"content":"twelve bytes"}`)), iotest.ErrReader(context.Canceled))
	_, tally, err := consume(t, parse(t, OpenAI, ``).Relay(OpenAI, body))
	assert.ErrorIs(t, err, context.Canceled)
	assert.NotContains(t, err.Message, "canceled")
	assert.Equal(t, Tally{Tokens{Input: 5, Output: 3}, true}, tally)
}

func TestBadEndsAreErrors(t *testing.T) {
	text := chunk(`{"content":"a"}`)
	for _, c := range []struct {
		from    Dialect
		body    string
		status  int
		message string
	}{
		{OpenAI, text + chatDone, 502, "without its token usage"},
		{OpenAI, data(`{"choices":[],"usage":{"prompt_tokens":7,"completion_tokens":0}}`) + text + chatDone, 502, "without its token usage"},
		{OpenAI, text + data(`{"error":{"message":"oom","type":"InternalServerError","code":500}}`) + chatDone, 500, "oom"},
		{OpenAI, data(`{"object":"error","message":"long","code":400}`) + chatDone, 400, "long"},
		{OpenAI, data(`{"error":{"message":"slow","code":"rate_limit_exceeded"}}`), 429, "slow"},
		{OpenAI, text + data(`{"choices":`) + chatEnd, 502, "not a JSON object"},
		{OpenAI, data(`{"choices":[{"index":-1}]}`) + chatEnd, 502, "choices[0].index"},
		{OpenAI, chunk(`{"content":"`+strings.Repeat("a", maxEvent)+`"}`) + chatEnd, 502, "more than 4 MiB"},
		{OpenAI, strings.Repeat("data: "+strings.Repeat("a", 1<<16)+"\n", 65), 502, "more than 4 MiB"},
		{Anthropic, messagesStart + messagesStop, 502, "without its token usage"},
		{Anthropic, messagesStart + "event: error\n" + data(`{"error":{"type":"overloaded_error","message":"busy"}}`), 529, "busy"},
		{Anthropic, "event: error\n" + data("busy"), 502, "busy"},
		{Anthropic, data(`{"type":"a\nb"}`), 502, "not an event's name"},
	} {
		for _, to := range dialects {
			_, tally, err := relay(t, parse(t, to, withUsage), c.from, c.body)
			require.NotNil(t, err, c.message)
			assert.Equal(t, c.status, err.Status, c.message)
			assert.Contains(t, err.Message, c.message)
			assert.True(t, tally.Estimated, c.message)
		}
	}
}

func TestAStreamFailsOnWhatItCannotTranslate(t *testing.T) {
	callOf := func(members string) string { return chunk(`{"tool_calls":[{` + members + `}]}`) }
	started := callOf(`"id":"a","function":{"name":"f","arguments":"{"}`)
	for body, want := range map[string]string{
		chunk(`{"audio":{"id":"a"}}`):               "delta.audio has no counterpart",
		data(`{"choices":[{"index":1}]}`):           "choices[0] has no counterpart",
		callOf(`"id":"a"`) + chatEnd:                "without a name",
		started + callOf(`"function":{"name":"g"}`): "changes in the middle",
		started + strings.Repeat(chunk(`{"content":"`+strings.Repeat("a", 1<<20)+`"}`), 5):                                   "too much waiting",
		started + callOf(`"function":{"arguments":"}"}`) + chunk(`{"content":"a"}`) + callOf(`"function":{"arguments":"x"}`): "after the end of its JSON",
		data(`{"type":"content_block_stop"}`):                                                             "before message_start",
		messagesStart + data(`{"type":"content_block_delta"}`):                                            "no open block",
		messagesStart + data(`{"type":"content_block_start","content_block":{"type":"server_tool_use"}}`): "content_block.type",
	} {
		from := dialectOf(body)
		_, _, err := relay(t, parse(t, other(from), ``), from, body)
		require.NotNil(t, err, want)
		assert.Contains(t, err.Message, want)
	}
}

func TestRunningTotalsAreSummedOverChoicesAndNeverOverTime(t *testing.T) {
	running := func(choice, output string) string {
		return data(`{"choices":[{"delta":{"content":"a"},` + choice + `}],"usage":{"prompt_tokens":7,"completion_tokens":` + output + `}}`)
	}
	body := running(`"index":0`, "10") + running(`"index":1`, "5") + running(`"index":0,"finish_reason":"stop"`, "20")
	_, tally, err := relay(t, parse(t, OpenAI, `"n":2`), OpenAI, body+chatDone)
	assert.NotNil(t, err)
	assert.Equal(t, Tally{Tokens{Input: 7, Output: 25}, true}, tally)

	_, tally, err = relay(t, parse(t, OpenAI, `"n":2`), OpenAI, body+chatEnd)
	assert.Nil(t, err)
	assert.Equal(t, Tally{Tokens{Input: 7, Output: 2}, false}, tally)

	// Some servers put the usage in the chunk that finishes.
	_, tally, err = relay(t, parse(t, OpenAI, ``), OpenAI, running(`"finish_reason":"stop"`, "20")+chatDone)
	assert.Nil(t, err)
	assert.Equal(t, Tally{Tokens{Input: 7, Output: 20}, false}, tally)
}

func TestAnEstimateStaysWithinTheCallersCap(t *testing.T) {
	_, tally, _ := relay(t, parse(t, OpenAI, `"max_tokens":2`), OpenAI, chunk(`{"content":"many more than eight bytes"}`))
	assert.EqualValues(t, 2, tally.Output)
}
