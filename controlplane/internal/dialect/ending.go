package dialect

import "strings"

// finishReason translates a Messages stop reason.
func finishReason(stop value) string {
	switch stop.text() {
	case "", "end_turn", "stop_sequence":
		return "stop"
	case "max_tokens", "model_context_window_exceeded":
		return "length"
	case "tool_use":
		return "tool_calls"
	case "refusal":
		return "content_filter"
	}
	stop.foreignValue()
	return ""
}

// An ending gathers why a chat choice ended, over one reply or many chunks.
type ending struct {
	cut, refused, called bool
	sequence             string
}

// read takes a choice, and its message or delta.
func (e *ending) read(choice, m *object) {
	e.refused = e.refused || !m.get("refusal").blank()
	// A call that tool_choice forced finishes with "stop", so the calls themselves decide.
	e.called = e.called || !m.get("tool_calls").blank()
	switch finish := choice.get("finish_reason"); finish.text() {
	case "", "tool_calls":
	case "stop":
		// Only vLLM says which stop sequence it met.
		e.sequence = strings.Clone(choice.get("stop_reason").Str)
	case "length":
		e.cut = true
	case "content_filter":
		e.refused = true
	default:
		finish.foreignValue()
	}
}

// stop returns a Messages reply's stop_reason and stop_sequence.
func (e *ending) stop() (reason string, sequence any) {
	switch {
	case e.cut:
		return "max_tokens", nil
	case e.refused:
		return "refusal", nil
	case e.called:
		return "tool_use", nil
	case e.sequence != "":
		return "stop_sequence", e.sequence
	}
	return "end_turn", nil
}
