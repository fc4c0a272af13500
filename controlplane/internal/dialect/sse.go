package dialect

import (
	"bufio"
	"bytes"
	"io"
)

const (
	// maxEvent bounds one event, and all that a translation holds back.
	maxEvent = 4 << 20
	// firstBuffer fits a usual event. Buffers grow only for a stream that needs it.
	firstBuffer = 1 << 10
)

// An event is one server-sent event. A comment is one with no data.
type event struct {
	name, data string
	// cut says that the body closed before the event's blank line.
	cut bool
}

// An eventReader reads server-sent events.
type eventReader struct {
	lines *bufio.Scanner
	data  []byte
	// searched is how much of an unfinished line is known to hold no line end.
	searched       int
	begun, afterCR bool
}

func newEventReader(body io.Reader) *eventReader {
	r := &eventReader{lines: bufio.NewScanner(body)}
	r.lines.Buffer(make([]byte, firstBuffer), maxEvent)
	r.lines.Split(r.splitLine)
	return r
}

// next blocks for an event. It returns io.EOF when the body has closed, and bufio.ErrTooLong past maxEvent.
func (r *eventReader) next() (event, error) {
	var e event
	r.data = r.data[:0]
	for r.lines.Scan() {
		line := r.lines.Bytes()
		if !r.begun {
			line, r.begun = bytes.TrimPrefix(line, []byte(bom)), true
		}
		if len(line) == 0 {
			e.data = string(bytes.TrimSpace(r.data))
			return e, nil
		}
		switch field, text, _ := bytes.Cut(line, []byte(":")); string(field) {
		case "event":
			e.name = string(bytes.TrimSpace(text))
		case "data":
			if len(r.data)+len(text) > maxEvent {
				return e, bufio.ErrTooLong
			}
			r.data = append(append(r.data, text...), '\n')
		}
	}
	if err := r.lines.Err(); err != nil {
		return e, err
	}
	// Some servers close right after their end marker's line.
	if e.data, e.cut = string(bytes.TrimSpace(r.data)), true; e.data == "" {
		return e, io.EOF
	}
	return e, nil
}

// splitLine ends a line at LF, CR or CRLF, without waiting to see what follows a CR.
func (r *eventReader) splitLine(buffer []byte, atEOF bool) (advance int, line []byte, err error) {
	start := 0
	if r.afterCR && len(buffer) > 0 && buffer[0] == '\n' {
		start = 1
	}
	from := max(start, r.searched)
	if i := bytes.IndexAny(buffer[from:], "\r\n"); i >= 0 {
		r.searched, r.afterCR = 0, buffer[from+i] == '\r'
		return from + i + 1, buffer[start : from+i], nil
	}
	if atEOF && len(buffer) > start {
		r.searched = 0
		return len(buffer), buffer[start:], nil
	}
	r.searched = len(buffer)
	return 0, nil, nil
}

// appendEvent writes an event on one data line: in JSON, a line end can only be white space.
func appendEvent(out []byte, name string, data []byte) []byte {
	if name != "" {
		out = append(append(append(out, "event: "...), name...), '\n')
	}
	out = append(out, "data: "...)
	for piece := range bytes.SplitSeq(data, []byte("\n")) {
		out = append(out, piece...)
	}
	return append(out, "\n\n"...)
}
