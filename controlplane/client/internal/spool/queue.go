package spool

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"

	"go.etcd.io/bbolt"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A Key is an event's place: its org, and a number that grows through the whole spool.
type Key struct {
	OrgID    string
	Sequence uint64
}

func (k Key) bytes() []byte { return binary.BigEndian.AppendUint64([]byte(k.OrgID+"/"), k.Sequence) }

func parseKey(key []byte) Key {
	org, sequence, _ := bytes.Cut(key, []byte("/"))
	return Key{OrgID: string(org), Sequence: binary.BigEndian.Uint64(sequence)}
}

// An Item is an event in the spool.
type Item struct {
	Key
	Event *allotv1.UsageEvent
	// Refusal is set for a dead letter.
	Refusal *Refusal
}

// Add queues all of the events or none, and returns once they are on disk. An org's ID has no "/".
func (s *Spool) Add(orgID string, events []*allotv1.UsageEvent) error {
	values := make([][]byte, len(events))
	for i, event := range events {
		var err error
		if values[i], err = proto.Marshal(event); err != nil {
			return err
		}
	}
	return s.submit(func(tx *bbolt.Tx, size *Size) error {
		if size.Queued+size.Dead+len(values) > s.capacity {
			return fmt.Errorf("%w: it has %d events to send and %d dead letters, and takes %d. Wait for Allot, retry or discard the dead letters, or raise QueueSize",
				ErrFull, size.Queued, size.Dead, s.capacity)
		}
		queue := tx.Bucket(queueBucket)
		for _, value := range values {
			sequence, err := queue.NextSequence()
			if err != nil {
				return err
			}
			if err := queue.Put(Key{orgID, sequence}.bytes(), value); err != nil {
				return err
			}
		}
		size.Queued += len(values)
		return nil
	})()
}

// Heads returns the key of each org's oldest queued event, and the last sequence number that was given.
func (s *Spool) Heads() (heads []Key, last uint64, err error) {
	err = s.view(func(tx *bbolt.Tx) error {
		queue := tx.Bucket(queueBucket)
		cursor := queue.Cursor()
		for key, _ := cursor.First(); key != nil; {
			head := parseKey(key)
			heads = append(heads, head)
			key, _ = cursor.Seek(Key{head.OrgID, math.MaxUint64}.bytes())
		}
		last = queue.Sequence()
		return nil
	})
	return heads, last, err
}

// Peek returns an org's oldest queued events, at most limit. They stay until [Spool.Finish].
func (s *Spool) Peek(orgID string, limit int) (items []Item, err error) {
	err = s.view(func(tx *bbolt.Tx) error {
		cursor, prefix := tx.Bucket(queueBucket).Cursor(), []byte(orgID+"/")
		for key, value := cursor.Seek(prefix); bytes.HasPrefix(key, prefix) && len(items) < limit; key, value = cursor.Next() {
			item := Item{Key: parseKey(key), Event: new(allotv1.UsageEvent)}
			if err := proto.Unmarshal(value, item.Event); err != nil {
				return fmt.Errorf("read event %d of %s: %w", item.Sequence, s.db.Path(), err)
			}
			items = append(items, item)
		}
		return nil
	})
	return items, err
}

// Finish takes items off the queue. Those with a Refusal become dead letters.
func (s *Spool) Finish(items []Item) error {
	return s.submit(func(tx *bbolt.Tx, size *Size) error {
		queue := tx.Bucket(queueBucket)
		for _, item := range items {
			key := item.bytes()
			event := queue.Get(key)
			if event == nil {
				continue
			}
			if item.Refusal != nil {
				if err := putJSON(tx.Bucket(deadBucket), key, letter{*item.Refusal, event}); err != nil {
					return err
				}
				size.Dead++
			}
			if err := queue.Delete(key); err != nil {
				return err
			}
			size.Queued--
		}
		return nil
	})()
}
