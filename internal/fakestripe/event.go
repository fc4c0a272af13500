package fakestripe

import (
	"encoding/json"
	"slices"
	"time"
)

const (
	eventRetention = 30 * 24 * time.Hour
	maxEventTypes  = 20
)

// An Event tells of a change, with the object as it then stood. As on Stripe, there
// are many of types that Allot has no use for.
type Event struct {
	header
	Type string
	// ObjectID is that of the object in it.
	ObjectID string
	// Shape is the one that Body has.
	Shape Shape
	// Snapshot is the object in the Classic shape.
	Snapshot json.RawMessage
}

// In returns the event as an endpoint of another API version gets it.
func (e Event) In(shape Shape) Event {
	e.Shape = shape
	return e
}

// Reissued returns the same news under a new ID.
func (e Event) Reissued() Event {
	e.ID = newID("evt")
	return e
}

// Body is what a webhook carries.
func (e Event) Body() []byte { return encode(e.document()) }

func (e Event) document() document {
	object := documentOf(e.Snapshot)
	if e.Shape == Basil {
		toBasil(object)
	}
	return document{
		"id": e.ID, "object": "event", "type": e.Type, "created": e.Created, "api_version": e.Shape,
		"livemode": false, "data": document{"object": object},
	}
}

// Events returns every event that there has been, taken or not, oldest first.
func (s *Server) Events() []Event {
	return copies(s, func(a *account) []*Event { return a.Events })
}

// TakeEvents returns the events that no one has taken yet, oldest first. They are
// the caller's to deliver: once, many times, or never. /v1/events lists them either way.
func (s *Server) TakeEvents() []Event {
	return copies(s, func(a *account) []*Event {
		taken := a.pending()
		a.Pending = nil
		return taken
	})
}

func (a *account) pending() (events []*Event) {
	for _, id := range a.Pending {
		events = append(events, a.Events.get(id))
	}
	return events
}

func (a *account) emit(eventType string, o object) {
	e := &Event{header: a.newHeader("event", "evt"), Type: eventType, ObjectID: o.id(), Shape: a.Shape, Snapshot: encode(show(o))}
	a.Events = append(a.Events, e)
	a.Pending = append(a.Pending, e.ID)
}

func (a *account) listEvents(f form) (any, error) {
	types := f.array("types")
	if len(types) > maxEventTypes {
		return nil, refuse("", "types takes %d at most", maxEventTypes)
	}
	since, err := f.number("created[gte]", 0)
	if err != nil {
		return nil, err
	}
	since = max(since, a.now.Add(-eventRetention).Unix())
	return page(a.Events, f, func(e *Event) bool {
		return e.Created >= since && (len(types) == 0 || slices.Contains(types, e.Type))
	})
}
