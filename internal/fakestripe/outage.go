package fakestripe

import (
	"errors"
	"net/http"
	"slices"
	"strings"
)

// An Outage is a way for the API to be down. The pages and the webhooks go on.
type Outage int

// The outages.
const (
	// Up is no outage.
	Up Outage = iota
	// Errors answers 500, and does no work.
	Errors
	// KeptErrors is Errors, but the 500 stays under the request's idempotency key for a day.
	KeptErrors
	// Drops closes the connection, and does no work.
	Drops
	// Hangs does no work, and is silent until the caller gives up.
	Hangs
	// LosesReplies does a write's work and then closes the connection. It answers reads.
	LosesReplies
)

var errOutage = errors.New("the fake Stripe is down")

type outage struct {
	kind Outage
	only []string
}

// SetOutage holds until its next call. If only is given, it hits just the requests
// that start with one of those, such as "POST /v1/refunds".
func (s *Server) SetOutage(kind Outage, only ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.outage = outage{kind, only}
}

func (s *Server) outageFor(r *http.Request) Outage {
	s.mu.Lock()
	defer s.mu.Unlock()
	hits := func(prefix string) bool { return strings.HasPrefix(r.Method+" "+r.URL.Path, prefix) }
	if len(s.outage.only) > 0 && !slices.ContainsFunc(s.outage.only, hits) {
		return Up
	}
	return s.outage.kind
}
