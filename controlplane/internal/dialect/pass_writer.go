package dialect

// A passWriter passes events on in their own dialect, changing only the model's name.
type passWriter struct {
	s *Stream
	// model is JSON.
	model string
}

func (w *passWriter) event(name string, e *object) {
	switch {
	case w.s.from == OpenAI:
		if !w.s.request.wantsUsage && e.get("usage").given() && e.get("choices").blank() {
			return
		}
		if e.get("model").Exists() {
			e.set("model", w.model)
		}
		// OpenAI's Go SDK takes even a null one for a failure.
		e.remove("error")
	case name == "message_start":
		message := e.get("message").object()
		message.set("model", w.model)
		e.set("message", string(message.bytes()))
	}
	w.s.send(name, e.bytes())
}

func (w *passWriter) end(e *object) {
	if w.s.from == OpenAI {
		w.s.send("", []byte(doneMarker))
	} else {
		w.s.send("message_stop", e.bytes())
	}
}
