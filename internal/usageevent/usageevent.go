// Package usageevent checks the form of a usage event, for the server and for the
// SDK's queue, which must refuse at once what the server would refuse later.
package usageevent

import (
	"strings"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// MaxQuantity bounds one event, and MaxBatch the events of one call.
const (
	MaxQuantity = 1_000_000_000_000_000
	MaxBatch    = 1000
)

const maxTextBytes = 128

// KeyProblem completes a sentence about a text that [IsKey] refuses.
const KeyProblem = `must be at most 128 letters, digits and "-_.:|/"; give an ID or a key, not an email or a name`

// Check returns the first field of e that is wrong, and the rest of a sentence that starts with its name.
func Check(e *allotv1.UsageEvent) (field, problem string) {
	switch {
	case e.GetId() == "":
		return "id", "is missing; give each event a name of its own, such as a UUID"
	case len(e.Id) > maxTextBytes || strings.ContainsFunc(e.Id, func(r rune) bool { return r < ' ' || r > '~' }):
		return "id", "must be at most 128 printable ASCII characters; a UUID does well"
	case e.Meter == "" || !IsKey(e.Meter):
		return "meter", "must be a meter's code; `allot meter list` shows them"
	case e.Quantity < 0 || e.Quantity > MaxQuantity:
		return "quantity", "must be from 0 to 10^15"
	case e.OccurredAt != nil && !e.OccurredAt.IsValid():
		return "occurred_at", "must be a time between the years 1 and 9999"
	case !IsKey(e.UserId):
		return "user_id", KeyProblem
	case !IsKey(e.Feature):
		return "feature", KeyProblem
	case !isID(e.ProjectId, "proj_"):
		return "project_id", "must be an ID that starts with proj_, not a name; `allot project list` shows them"
	case !isID(e.ReservationId, "resv_"):
		return "reservation_id", "must be the ID that CheckQuota gave, which starts with resv_"
	}
	return "", ""
}

// IsKey reports whether text can be an event's user_id or feature.
func IsKey(text string) bool {
	return len(text) <= maxTextBytes && !strings.ContainsFunc(text, func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && !strings.ContainsRune("-_.:|/", r)
	})
}

func isID(text, prefix string) bool {
	return text == "" || strings.HasPrefix(text, prefix) && IsKey(text)
}
