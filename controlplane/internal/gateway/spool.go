package gateway

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

const spoolFile = "ai-calls.db"

// spoolBucket has records as JSON, by their IDs.
var spoolBucket = []byte("calls.v1")

// A spool keeps on disk the records that the database has yet to take.
type spool struct {
	db *bbolt.DB

	mu sync.Mutex
	// open are the calls of this process that are under way. On disk they stand as lost.
	open map[string]bool
}

func openSpool(dir string) (*spool, error) {
	var db *bbolt.DB
	err := os.MkdirAll(dir, 0o700)
	if err == nil {
		db, err = bbolt.Open(filepath.Join(dir, spoolFile), 0o600, &bbolt.Options{Timeout: time.Second})
	}
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("the spool folder %s is in use: give each replica one of its own", dir)
	}
	if err != nil {
		return nil, fmt.Errorf("open the spool in %s: %w; give a folder that the server can write, or move a damaged %s away", dir, err, spoolFile)
	}
	s := &spool{db: db, open: map[string]bool{}}
	if err := db.Update(func(tx *bbolt.Tx) error {
		_, err := tx.CreateBucketIfNotExists(spoolBucket)
		return err
	}); err != nil {
		s.close()
		return nil, fmt.Errorf("write the spool in %s: %w", dir, err)
	}
	return s, nil
}

func (s *spool) close() {
	// Every write is on disk already.
	_ = s.db.Close()
}

// begin keeps the record that stands for a call if this process dies.
func (s *spool) begin(r record) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	err := s.put(r)
	if err == nil {
		s.open[r.ID] = true
	}
	return err
}

// advance brings those records up to date.
func (s *spool) advance(records []record) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.put(slices.DeleteFunc(records, func(r record) bool { return !s.open[r.ID] })...)
}

// finish keeps the records of calls that have ended.
func (s *spool) finish(records ...record) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, r := range records {
		delete(s.open, r.ID)
	}
	return s.put(records...)
}

func (s *spool) put(records ...record) error {
	return inSpool(s, records, func(b *bbolt.Bucket, r record) error {
		data, err := json.Marshal(r)
		return errors.Join(err, b.Put([]byte(r.ID), data))
	})
}

func inSpool[T any](s *spool, items []T, each func(*bbolt.Bucket, T) error) error {
	if len(items) == 0 {
		return nil
	}
	return s.db.Update(func(tx *bbolt.Tx) (err error) {
		for _, item := range items {
			err = errors.Join(err, each(tx.Bucket(spoolBucket), item))
		}
		return err
	})
}

// ended returns a batch of the records that are final, from an ID on, and the ID at which the next begins.
func (s *spool) ended(from []byte) (stored [][]byte, next []byte, _ error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	err := s.db.View(func(tx *bbolt.Tx) error {
		cursor := tx.Bucket(spoolBucket).Cursor()
		id, data := cursor.Seek(from)
		for ; id != nil && len(stored) < maxBatch; id, data = cursor.Next() {
			if !s.open[string(id)] {
				stored = append(stored, bytes.Clone(data))
			}
		}
		next = bytes.Clone(id)
		return nil
	})
	return stored, next, err
}

// drainSpool writes the spool's records to the database. One that it can't write stays, and holds up no other.
func (s *Service) drainSpool(context.Context) (failures error) {
	for from := []byte{}; from != nil; {
		stored, next, err := s.spool.ended(from)
		if err != nil {
			return err
		}
		settled, err := s.settleStored(stored)
		failures, from = errors.Join(failures, err, inSpool(s.spool, settled, func(b *bbolt.Bucket, id string) error { return b.Delete([]byte(id)) })), next
	}
	return failures
}
