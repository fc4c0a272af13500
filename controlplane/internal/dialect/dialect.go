// Package dialect knows the wire formats of OpenAI's chat API and Anthropic's
// Messages API: it reads a call in either, sends it in either, and counts its tokens.
//
// Within a dialect, what it doesn't know passes through. Across dialects, what
// has no counterpart is refused by its path. docs/gateway-dialects.md has the tables.
package dialect

import "time"

// A Dialect is one vendor's wire format.
type Dialect string

// The dialects.
const (
	OpenAI    Dialect = "openai"
	Anthropic Dialect = "anthropic"
)

// title is the dialect's name in a sentence.
func (d Dialect) title() string {
	if d == Anthropic {
		return "Anthropic's Messages API"
	}
	return "OpenAI's chat API"
}

// A Listed is a model as a caller's list shows it.
type Listed struct {
	Name, Vendor string
	Created      time.Time
}

// Model returns the reply to GET models/NAME.
func (d Dialect) Model(m Listed) []byte { return encode(d.model(m)) }

// Models returns the reply to GET models, as one page.
func (d Dialect) Models(list []Listed) []byte {
	data := make([]fields, len(list))
	for i, m := range list {
		data[i] = d.model(m)
	}
	if d == OpenAI {
		return encode(fields{"object": "list", "data": data})
	}
	page := fields{"data": data, "has_more": false, "first_id": nil, "last_id": nil}
	if len(list) > 0 {
		page["first_id"], page["last_id"] = list[0].Name, list[len(list)-1].Name
	}
	return encode(page)
}

func (d Dialect) model(m Listed) fields {
	if d == OpenAI {
		return fields{"object": "model", "id": m.Name, "created": m.Created.Unix(), "owned_by": m.Vendor}
	}
	return fields{"type": "model", "id": m.Name, "display_name": m.Name, "created_at": m.Created.UTC().Format(time.RFC3339)}
}
