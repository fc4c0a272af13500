// Package spool is the file in which a service keeps what must outlive it: its
// queue of usage events, their dead letters, and the last known entitlements.
//
// Every later release must open the file, so its layout changes only with its version:
//
//	meta   "version"                     → "1"
//	queue  org ID, "/", 8-byte sequence  → allot.v1.UsageEvent
//	dead   the event's key in the queue  → [letter], as JSON
//	known  org ID                        → [knownRow], as JSON
package spool

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// FileName is the spool's name in its folder.
const FileName = "allot-spool.db"

const version = "1"

var (
	metaBucket  = []byte("meta")
	queueBucket = []byte("queue")
	deadBucket  = []byte("dead")
	knownBucket = []byte("known")
	versionKey  = []byte("version")
)

// The errors that callers act on.
var (
	ErrFull   = errors.New("the usage queue is full")
	ErrClosed = errors.New("the service is closed")
)

// A Spool is safe for concurrent use. Its writes happen in the order of their
// calls, and those that arrive during a commit share the next one.
type Spool struct {
	db       *bbolt.DB
	capacity int

	mu      sync.Mutex
	size    Size
	next    *group
	writing bool
	closed  bool
	writer  sync.WaitGroup
}

// Size counts the events in a spool.
type Size struct{ Queued, Dead int }

// A write changes the file, and size with it. It may return [ErrFull] before it
// changes anything; any other error undoes its whole group.
type write func(tx *bbolt.Tx, size *Size) error

type group struct {
	writes []write
	errs   []error
	done   chan struct{}
}

// Open opens the spool in dir, or makes it. It takes at most capacity events, queued and dead together.
func Open(dir string, capacity int) (*Spool, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("%w: give a folder that the service may write", err)
	}
	path := filepath.Join(dir, FileName)
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{Timeout: 500 * time.Millisecond})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("%s is in use: give each instance of the service a folder of its own", path)
	} else if err != nil {
		return nil, fmt.Errorf("open %s: %w. It may hold unsent usage: mend it, or move it aside to start empty", path, err)
	}
	s := &Spool{db: db, capacity: capacity}
	if err := db.Update(s.prepare); err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", path, err), db.Close())
	}
	if folder, err := os.Open(dir); err == nil {
		_ = folder.Sync() // Keeps a new file's name through a power cut, where the system can.
		folder.Close()
	}
	return s, nil
}

func (s *Spool) prepare(tx *bbolt.Tx) error {
	for _, name := range [][]byte{metaBucket, queueBucket, deadBucket, knownBucket} {
		if _, err := tx.CreateBucketIfNotExists(name); err != nil {
			return err
		}
	}
	meta := tx.Bucket(metaBucket)
	if found := meta.Get(versionKey); found != nil && string(found) != version {
		return fmt.Errorf("its format is %q, and this SDK reads %q: run the release that wrote it, or a later one", found, version)
	}
	s.size = Size{Queued: tx.Bucket(queueBucket).Stats().KeyN, Dead: tx.Bucket(deadBucket).Stats().KeyN}
	return meta.Put(versionKey, []byte(version))
}

// Size returns the counts as of the last commit.
func (s *Spool) Size() Size {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.size
}

// Close finishes the writes that were asked for, and closes the file.
func (s *Spool) Close() error {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.writer.Wait()
	return s.db.Close()
}

// submit gives w its place in the order at once. wait returns when w is on disk.
// bbolt's own Batch keeps no order, and makes a lone writer wait for company.
func (s *Spool) submit(w write) (wait func() error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return func() error { return ErrClosed }
	}
	if s.next == nil {
		s.next = &group{done: make(chan struct{})}
	}
	g, place := s.next, len(s.next.writes)
	g.writes, g.errs = append(g.writes, w), append(g.errs, nil)
	if !s.writing {
		s.writing = true
		s.writer.Go(s.commitAll)
	}
	return func() error {
		<-g.done
		return g.errs[place]
	}
}

func (s *Spool) commitAll() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.next != nil {
		g, size := s.next, s.size
		s.next = nil
		s.mu.Unlock()
		size = s.commit(g, size)
		s.mu.Lock()
		s.size = size
		close(g.done)
	}
	s.writing = false
}

func (s *Spool) commit(g *group, before Size) Size {
	after := before
	err := s.db.Update(func(tx *bbolt.Tx) error {
		for i, w := range g.writes {
			if g.errs[i] = w(tx, &after); g.errs[i] != nil && !errors.Is(g.errs[i], ErrFull) {
				return g.errs[i]
			}
		}
		return nil
	})
	if err == nil {
		return after
	}
	for i := range g.errs {
		g.errs[i] = fmt.Errorf("write %s: %w. Check the disk's free space", s.db.Path(), err)
	}
	return before
}

func (s *Spool) view(read func(*bbolt.Tx) error) error {
	err := s.db.View(read)
	if errors.Is(err, bolterrors.ErrDatabaseNotOpen) {
		return ErrClosed
	}
	return err
}
