package spool

import (
	"encoding/json"
	"fmt"
	"time"

	"go.etcd.io/bbolt"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A Refusal says why Allot would not take an event.
type Refusal struct {
	Reason  string    `json:"reason"`
	Message string    `json:"message"`
	At      time.Time `json:"at"`
}

type letter struct {
	Refusal
	Event []byte `json:"event"`
}

// Dead returns the dead letters that follow after, by org and then oldest first, at most limit.
func (s *Spool) Dead(after Key, limit int) (items []Item, err error) {
	after.Sequence++
	err = s.view(func(tx *bbolt.Tx) error {
		cursor := tx.Bucket(deadBucket).Cursor()
		for key, value := cursor.Seek(after.bytes()); key != nil && len(items) < limit; key, value = cursor.Next() {
			var l letter
			item := Item{Key: parseKey(key), Event: new(allotv1.UsageEvent), Refusal: &l.Refusal}
			err := json.Unmarshal(value, &l)
			if err == nil {
				err = proto.Unmarshal(l.Event, item.Event)
			}
			if err != nil {
				return fmt.Errorf("read dead letter %d of %s: %w", item.Sequence, s.db.Path(), err)
			}
			items = append(items, item)
		}
		return nil
	})
	return items, err
}

// Requeue moves dead letters back to their places in the queue. It passes over those that are gone.
func (s *Spool) Requeue(keys []Key) error {
	return s.takeDead(keys, func(tx *bbolt.Tx, size *Size, key, value []byte) error {
		var l letter
		if err := json.Unmarshal(value, &l); err != nil {
			return err
		}
		size.Queued++
		return tx.Bucket(queueBucket).Put(key, l.Event)
	})
}

// Discard deletes dead letters. It passes over those that are gone.
func (s *Spool) Discard(keys []Key) error {
	return s.takeDead(keys, func(*bbolt.Tx, *Size, []byte, []byte) error { return nil })
}

func (s *Spool) takeDead(keys []Key, use func(tx *bbolt.Tx, size *Size, key, value []byte) error) error {
	return s.submit(func(tx *bbolt.Tx, size *Size) error {
		dead := tx.Bucket(deadBucket)
		for _, k := range keys {
			key := k.bytes()
			value := dead.Get(key)
			if value == nil {
				continue
			}
			if err := use(tx, size, key, value); err != nil {
				return err
			}
			if err := dead.Delete(key); err != nil {
				return err
			}
			size.Dead--
		}
		return nil
	})()
}

func putJSON(bucket *bbolt.Bucket, key []byte, value any) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return bucket.Put(key, data)
}
