package chaos

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/allot-cloud/allot/controlplane/client"
)

// The kinds of write.
const (
	allocate = "allocate"
	release  = "release"
	credit   = "credit"
	topUp    = "top-up"
	usage    = "usage"
	prompt   = "model call"
	revoke   = "revoke"
)

// A write is one call, as its client knows it.
type write struct {
	kind string
	// tag finds it in the database.
	tag          string
	acknowledged bool
	// inDoubt says that it was not acknowledged, and yet an attempt that had no answer may have been acted on.
	inDoubt bool
}

// A journal is the clients' own log.
type journal struct {
	clients sync.WaitGroup
	logins  atomic.Int64

	mu     sync.Mutex
	writes []write
	// broken are the promises that a client saw broken.
	broken []string
}

// write makes a call, which returns its tag, and notes how it ended. It goes on when the load stops, until it has an answer.
func (j *journal) write(ctx context.Context, kind string, call func(context.Context) (tag string, err error)) (acknowledged bool) {
	var attempts atomic.Int64
	tag, err := call(context.WithValue(context.WithoutCancel(ctx), attemptsKey{}, &attempts))
	reason := client.Reason(err)
	if reason == "INTERNAL" {
		j.note(failsCleanly, "%s %s: %v", kind, tag, err)
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	j.writes = append(j.writes, write{kind, tag, err == nil, err != nil && (attempts.Load() > 1 || kind == prompt)})
	return err == nil
}

func (j *journal) note(promise, format string, args ...any) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.broken = append(j.broken, promise+": "+fmt.Sprintf(format, args...))
}

// awaitService returns once a write of each kind has been acknowledged anew.
func (j *journal) awaitService() {
	before := j.tally()
	for kind := range traces {
		for deadline := time.Now().Add(settleWithin); j.tally()[kind] == before[kind]; time.Sleep(100 * time.Millisecond) {
			if time.Now().After(deadline) {
				j.note(recovers, "no %s was acknowledged after the last fault", kind)
				return
			}
		}
	}
}

// tally counts the acknowledged writes by kind, and all others together.
func (j *journal) tally() map[string]int {
	j.mu.Lock()
	defer j.mu.Unlock()
	counts := map[string]int{"SSH logins": int(j.logins.Load())}
	for _, w := range j.writes {
		if w.acknowledged {
			counts[w.kind]++
		} else {
			counts["refused or unanswered"]++
		}
	}
	return counts
}
