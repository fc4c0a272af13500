package dialect

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"strings"
)

const doneMarker = "[DONE]"

// A Stream relays an upstream's events to a caller, and counts them. It is for one goroutine at a time.
type Stream struct {
	request *Request
	from    Dialect
	events  *eventReader
	writer  writer
	count   count
	// running is each choice's latest output count, from an upstream that reports as it goes.
	running map[int64]int64
	// stopped says that the upstream has said why the output, or one choice of it, ended.
	stopped bool
	out     []byte
	err     error
}

// A writer adds the upstream's events to a Stream's output, in the caller's dialect.
// It refuses one by recording a problem in its document.
type writer interface {
	event(name string, e *object)
	// end writes the end marker. e is the upstream's, or empty for [DONE].
	end(e *object)
}

// Relay starts to read an upstream's stream. The caller closes body.
func (r *Request) Relay(from Dialect, body io.Reader) *Stream {
	s := &Stream{request: r, from: from, events: newEventReader(body)}
	switch from {
	case r.Dialect:
		s.writer = &passWriter{s: s, model: quote(r.Model)}
	case OpenAI:
		s.writer = &messagesWriter{s: s, calls: map[int64]*block{}}
	default:
		s.writer = &chatWriter{s: s, open: map[int64]*openBlock{}}
	}
	return s
}

// Next blocks for the upstream's next event, and returns the bytes for the
// caller, which may be none and are valid until the next call. After the end
// marker it returns io.EOF; any other end is an [*Error]. Either is then repeated.
func (s *Stream) Next() (out []byte, err error) {
	if s.err != nil {
		return nil, s.err
	}
	s.out = s.out[:0]
	if failure := s.step(); failure != nil {
		s.err = failure
		return nil, failure
	}
	return s.out, nil
}

// Tally returns the tokens so far: exact once the final usage has come, and else an estimate.
func (s *Stream) Tally() Tally { return s.count.tally(s.request) }

func (s *Stream) step() *Error {
	raw, err := s.events.next()
	switch {
	case errors.Is(err, bufio.ErrTooLong):
		return broken("The upstream sent an event of more than %d MiB. Call again without streaming.", maxEvent>>20)
	case err != nil:
		return endedEarly(err)
	case raw.data == "" && raw.name != "error":
		return nil
	case raw.data == doneMarker && s.from == OpenAI:
		return s.end(open("{}", s.request.Dialect))
	case isObject(raw.data):
		return s.relay(raw.name, open(raw.data, s.request.Dialect))
	case raw.name == "error":
		return broken("%s", cmp.Or(excerpt(raw.data, maxMessage), "The upstream's stream failed. Call again."))
	case raw.cut:
		return endedEarly(io.EOF)
	}
	return broken("The upstream sent an event that is not a JSON object. Call again.")
}

func endedEarly(cause error) *Error {
	e := broken("The upstream's stream ended before its end marker, so the reply is incomplete. Call again.")
	// io.EOF means a whole stream to Next's caller, even when it is wrapped.
	if e.cause = cause; errors.Is(cause, io.EOF) {
		e.cause = io.ErrUnexpectedEOF
	}
	return e
}

func (s *Stream) relay(name string, e *object) *Error {
	if name == "error" || isError(e) {
		return embeddedError(s.from, e)
	}
	if s.from == OpenAI {
		s.countChunk(e)
	} else {
		kind := e.get("type")
		if name = cmp.Or(kind.Str, name); name == "" || strings.ContainsAny(name, "\r\n") {
			kind.refuse("is not an event's name")
		}
		if name == "message_stop" {
			return s.end(e)
		}
		s.countEvent(name, e)
	}
	s.writer.event(name, e)
	if e.doc.problem != nil {
		return unusable(e.doc)
	}
	return nil
}

func (s *Stream) end(marker *object) *Error {
	if !s.count.exact() {
		return broken("The upstream's stream ended without its token usage, so the reply may be incomplete. Call again.")
	}
	if s.writer.end(marker); marker.doc.problem != nil {
		return unusable(marker.doc)
	}
	s.err = io.EOF
	return nil
}

// countChunk follows a chat stream. Usage is final in a chunk without choices,
// or, as some servers have it, once the only choice has finished.
func (s *Stream) countChunk(chunk *object) {
	choices, usage := chunk.get("choices"), chunk.get("usage")
	var index int64
	for item := range choices.items() {
		choice := item.object()
		index = choice.get("index").whole(0, maxChoices-1)
		s.count.sawChat(choice.get("delta").object())
		s.stopped = s.stopped || !choice.get("finish_reason").blank()
	}
	if !usage.IsObject() {
		return
	}
	s.count.report(OpenAI, usage)
	s.count.final = choices.blank() || s.stopped && s.request.Choices == 1
	if s.count.final || !s.count.hasOutput {
		return
	}
	if s.running == nil {
		s.running = map[int64]int64{}
	}
	s.running[index], s.count.Output = s.count.Output, 0
	for _, tokens := range s.running {
		s.count.Output = min(s.count.Output+tokens, maxCount)
	}
}

// countEvent follows a Messages stream. Usage is final in a message_delta once the message has stopped.
func (s *Stream) countEvent(name string, e *object) {
	switch name {
	case "message_start":
		s.count.report(Anthropic, e.get("message").object().get("usage"))
	case "content_block_start":
		s.count.sawBlock(e.get("content_block").object())
	case "content_block_delta":
		s.count.sawBlock(e.get("delta").object())
	case "message_delta":
		s.stopped = s.stopped || !e.get("delta").object().get("stop_reason").blank()
		if usage := e.get("usage"); usage.IsObject() {
			s.count.report(Anthropic, usage)
			s.count.final = s.stopped
		}
	}
}

func (s *Stream) send(name string, data []byte) { s.out = appendEvent(s.out, name, data) }
