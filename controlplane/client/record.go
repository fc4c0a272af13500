package client

import (
	"context"
	"crypto/rand"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/oklog/ulid/v2"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/client/internal/spool"
	"github.com/allot-cloud/allot/internal/usageevent"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Record queues usage that has happened, all of the events or none. It returns
// once they are on disk, and never waits for the network. It takes no context,
// as what was used counts even if its request has ended.
//
// An event with no Id gets a new one, and with no OccurredAt the present time.
// Allot counts it once, whatever the quota. With no room, the error is [ErrQueueFull].
func (s *Service) Record(orgID string, events ...*allotv1.UsageEvent) error {
	if err := checkOrgID(orgID); err != nil || len(events) == 0 {
		return err
	}
	queued := make([]*allotv1.UsageEvent, len(events))
	for i, given := range events {
		if given == nil {
			return invalid(fmt.Sprintf("events[%d]", i), "is nil; give a meter and a quantity")
		}
		event := proto.CloneOf(given)
		if event.Id == "" {
			event.Id = ulid.MustNew(ulid.Now(), rand.Reader).String()
		}
		if event.OccurredAt == nil {
			event.OccurredAt = timestamppb.Now()
		}
		event.AlreadyConsumed = true
		if field, problem := usageevent.Check(event); field != "" {
			return invalid(fmt.Sprintf("events[%d].%s", i, field), problem)
		}
		queued[i] = event
	}
	return s.spool.Add(orgID, queued)
}

// Flush waits until each event that was recorded before it has been counted by
// Allot or is a dead letter. While Allot is down, that is until ctx ends.
func (s *Service) Flush(ctx context.Context) error {
	_, last, err := s.spool.Heads()
	if err != nil {
		return err
	}
	for {
		progress := s.sender.progress()
		heads, _, err := s.spool.Heads()
		if err != nil || !slices.ContainsFunc(heads, func(head spool.Key) bool { return head.Sequence <= last }) {
			return err
		}
		s.sender.hurry()
		select {
		case <-progress:
		case <-s.tasks.ctx.Done():
			return ErrClosed
		case <-ctx.Done():
			return fmt.Errorf("%d usage events are still queued, and stay on disk to be sent later: %w", s.spool.Size().Queued, ctx.Err())
		}
	}
}

// A DeadLetter is an event that Allot refused, and would refuse again as things
// stand. It takes room in the queue until it is retried or discarded.
type DeadLetter struct {
	OrgID string
	Event *allotv1.UsageEvent
	// Reason and Message are Allot's, such as UNKNOWN_METER.
	Reason, Message string
	RefusedAt       time.Time

	key spool.Key
}

// DeadLetters yields the dead letters, by org and then oldest first. An error is the last thing that it yields.
func (s *Service) DeadLetters() iter.Seq2[DeadLetter, error] {
	return func(yield func(DeadLetter, error) bool) {
		for after := (spool.Key{}); ; {
			page, err := s.spool.Dead(after, usageevent.MaxBatch)
			if err != nil {
				yield(DeadLetter{}, err)
			}
			if err != nil || len(page) == 0 {
				return
			}
			for _, item := range page {
				after = item.Key
				if !yield(DeadLetter{item.OrgID, item.Event, item.Refusal.Reason, item.Refusal.Message, item.Refusal.At, item.Key}, nil) {
					return
				}
			}
		}
	}
}

// Retry queues dead letters again, as they were first recorded.
func (s *Service) Retry(letters ...DeadLetter) error { return s.spool.Requeue(keysOf(letters)) }

// Discard deletes dead letters. Their usage is never counted.
func (s *Service) Discard(letters ...DeadLetter) error { return s.spool.Discard(keysOf(letters)) }

func keysOf(letters []DeadLetter) []spool.Key {
	keys := make([]spool.Key, len(letters))
	for i, letter := range letters {
		keys[i] = letter.key
	}
	return keys
}
