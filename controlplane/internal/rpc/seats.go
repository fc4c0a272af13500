package rpc

import (
	"sync"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
)

// seats bound what a replica does at once, so that past saturation it refuses
// quickly and doesn't queue without end. Calls that mostly wait, which are long
// polls and streams, are counted apart, and so can't crowd out those that work.
type seats struct {
	mu               sync.Mutex
	working, waiting int64
	waitingBy        map[string]int64
}

// A seat is one call's place.
type seat struct {
	*seats
	call  *Call
	waits bool
}

func (s *seats) take(call *Call) (*seat, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.working >= call.Limits.CallsPerReplica {
		return nil, overloaded()
	}
	s.working++
	return &seat{seats: s, call: call}, nil
}

// Wait counts the call among the open streams from now on. A handler calls it before it waits long.
func (c *Call) Wait() error {
	s := c.seat
	if s == nil || s.waits {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if limit := c.Limits.StreamsPerCaller; s.waitingBy[c.Caller.ID] >= limit {
		const key = "api.max_streams_per_caller"
		refusal := fault.New(fault.RateLimited, "You have %d streams and waits open, which is the limit in %s. Close one, or try again shortly.", limit, key)
		refusal.RetryAfter = time.Second
		return refusal.With("key", key).With("limit", limit)
	}
	if s.waiting >= c.Limits.StreamsPerReplica {
		return overloaded()
	}
	if s.waitingBy == nil {
		s.waitingBy = map[string]int64{}
	}
	s.waits = true
	s.working--
	s.waiting++
	s.waitingBy[c.Caller.ID]++
	return nil
}

func (s *seat) leave() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.waits {
		s.working--
		return
	}
	s.waiting--
	id := s.call.Caller.ID
	if s.waitingBy[id]--; s.waitingBy[id] == 0 {
		delete(s.waitingBy, id)
	}
}

func overloaded() error {
	refusal := fault.New(fault.Unavailable, "This replica has all the calls that it can take, and did nothing with this one. Repeat it shortly.")
	refusal.RetryAfter = time.Second
	return refusal
}
