package fakellm

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
)

// object is JSON on its way out.
type object map[string]any

func (o object) encode() []byte {
	data, err := json.Marshal(o)
	if err != nil {
		panic(fmt.Sprintf("fakellm: the reply can't be sent: %v", err))
	}
	return data
}

// writeWhole sends an unstreamed reply, or as much of it as the ending lets through.
func writeWhole(w http.ResponseWriter, reply object, end Ending) {
	if end == NoUsage {
		delete(reply, "usage")
	}
	data := reply.encode()
	if end == NoMarker || end == Reset {
		data = data[:len(data)/2]
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(data)
	if end == Reset {
		drop(w)
	}
}

// drop breaks the connection after what was written. It does not return.
func drop(w http.ResponseWriter) {
	_ = http.NewResponseController(w).Flush()
	panic(http.ErrAbortHandler)
}

// events writes server-sent events. Once its client has hung up, it neither writes nor waits.
type events struct {
	w         http.ResponseWriter
	hungUp    <-chan struct{}
	step      <-chan struct{}
	abandoned bool
}

func (e *events) await(signal <-chan struct{}) {
	if signal == nil || e.abandoned {
		return
	}
	select {
	case <-signal:
	case <-e.hungUp:
		e.abandoned = true
	}
}

func (e *events) send(name string, data []byte) {
	if e.abandoned {
		return
	}
	if name != "" {
		_, _ = fmt.Fprintf(e.w, "event: %s\n", name)
	}
	_, _ = fmt.Fprintf(e.w, "data: %s\n\n", data)
	_ = http.NewResponseController(e.w).Flush()
}

// paced sends each chunk when its step comes.
func (e *events) paced(chunks []string, send func(text string)) {
	for i, text := range chunks {
		if i > 0 {
			e.await(e.step)
		}
		send(text)
	}
}

// onlyFields refuses a JSON object that has a field beyond the known ones.
func onlyFields(data []byte, known ...string) error {
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(data, &fields); err != nil {
		return err
	}
	for name := range fields {
		if !slices.Contains(known, name) {
			return fmt.Errorf("%s: extra inputs are not permitted", name)
		}
	}
	return nil
}

// content is a message's content: a list of parts, or a string that stands for one text part.
type content[Part any] []Part

func (c *content[Part]) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		data = fmt.Appendf(nil, `[{"type":"text","text":%s}]`, data)
	}
	return json.Unmarshal(data, (*[]Part)(c))
}

func isObject(data json.RawMessage) bool { return len(data) > 0 && data[0] == '{' }

// unanswered holds the IDs of the tool calls that still need a result.
type unanswered []string

func (u *unanswered) answer(id string) error {
	i := slices.Index(*u, id)
	if i < 0 {
		return fmt.Errorf("the result of %q answers no tool call of the previous message", id)
	}
	*u = slices.Delete(*u, i, i+1)
	return nil
}

func (u *unanswered) none() error {
	if len(*u) > 0 {
		return fmt.Errorf("the tool calls %q have no result immediately after them", []string(*u))
	}
	return nil
}
