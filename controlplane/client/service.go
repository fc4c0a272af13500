package client

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"time"

	"connectrpc.com/connect"

	"github.com/allot-cloud/allot/controlplane/client/internal/spool"
	"github.com/allot-cloud/allot/internal/usageevent"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The errors of a [Service], for [errors.Is].
var (
	// ErrUnavailable says that the answer needs Allot, which gave none.
	ErrUnavailable = errors.New("no answer from Allot")
	// ErrQueueFull says that the events were not recorded, for lack of room.
	ErrQueueFull = spool.ErrFull
	// ErrClosed says that [Service.Close] was called.
	ErrClosed = spool.ErrClosed
)

// ServiceConfig says how a [Service] reaches Allot, and what it keeps.
type ServiceConfig struct {
	// Config should have a key with the role service. Its RetryFor is not used.
	Config
	// Dir holds the usage queue and the last known entitlements. It must outlast
	// the process, and serve no other at the same time.
	Dir string
	// CacheFor is how long entitlements are used without asking again: 5 minutes unless given.
	CacheFor time.Duration
	// CacheSize is how many orgs' entitlements stay in memory: 10,000 unless given.
	CacheSize int
	// QueueSize is how many events Dir takes, with the dead letters: 1,000,000 unless given.
	QueueSize int
	// BatchesPerSecond keeps the queue from using up the key's rate limit: 25 unless given.
	BatchesPerSecond int
	// Timeout bounds a call that someone waits for: 2 seconds unless given. A batch gets five times that.
	Timeout time.Duration
	// OpenAfter is how long Allot is unreachable before the breaker opens: 10 seconds unless given.
	OpenAfter time.Duration
	// Log defaults to [slog.Default].
	Log *slog.Logger
}

// A Service is Allot as a service built on it needs it: it says what an org may
// do and counts what the org uses, and goes on with both while Allot is down.
// It is safe for concurrent use.
type Service struct {
	api     *Client
	log     *slog.Logger
	timeout time.Duration
	tasks   *tasks
	spool   *spool.Spool
	breaker *breaker
	cache   *cache
	sender  *sender
}

// NewService opens cfg.Dir, and starts to send what is queued there. It works while Allot is down.
func NewService(cfg ServiceConfig) (*Service, error) {
	switch {
	case cfg.Dir == "":
		return nil, errors.New("ServiceConfig.Dir is missing: give a folder that outlasts the process, for the usage queue")
	case min(cfg.CacheFor, cfg.Timeout, cfg.OpenAfter) < 0 || min(cfg.CacheSize, cfg.QueueSize, cfg.BatchesPerSecond) < 0:
		return nil, errors.New("ServiceConfig has a size or a duration below zero: leave it out for the default")
	}
	cfg.RetryFor = -1
	api, err := New(cfg.Config)
	if err != nil {
		return nil, err
	}
	s := &Service{api: api, log: cmp.Or(cfg.Log, slog.Default()), timeout: cmp.Or(cfg.Timeout, 2*time.Second)}
	if s.spool, err = spool.Open(cfg.Dir, cmp.Or(cfg.QueueSize, 1_000_000)); err != nil {
		return nil, err
	}
	s.tasks = newTasks()
	s.breaker = &breaker{log: s.log, tasks: s.tasks, openAfter: cmp.Or(cfg.OpenAfter, 10*time.Second), probe: s.probe}
	s.cache = newCache(s, cmp.Or(cfg.CacheFor, 5*time.Minute), cmp.Or(cfg.CacheSize, 10_000))
	s.sender = newSender(s, cmp.Or(cfg.BatchesPerSecond, 25))
	s.tasks.start(s.sender.run)
	return s, nil
}

// probe makes a small call that any key may make, and that needs Allot's database.
func (s *Service) probe(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	_, err := s.api.Meters.ListMeters(ctx, &allotv1.ListMetersRequest{PageSize: 1})
	return err
}

// Stats are the numbers of a [Service] that are worth an alert.
type Stats struct {
	// Queued events have yet to reach Allot.
	Queued int
	// DeadLetters were refused.
	DeadLetters int
	// BreakerOpen says that Allot has been unreachable for OpenAfter or more.
	BreakerOpen bool
}

// Stats returns the present numbers.
func (s *Service) Stats() Stats {
	size := s.spool.Size()
	return Stats{Queued: size.Queued, DeadLetters: size.Dead, BreakerOpen: s.breaker.state() == open}
}

// Close stops the background work, and waits for no network. What is still
// queued is sent by the next Service on the same folder; see also [Service.Flush].
func (s *Service) Close() error {
	s.tasks.stop()
	return s.spool.Close()
}

func checkOrgID(id string) error {
	if strings.HasPrefix(id, "org_") && usageevent.IsKey(id) && !strings.Contains(id, "/") {
		return nil
	}
	return invalid("org_id", "must be an ID that starts with org_, not a slug; `allot org list` shows them")
}

func invalid(field, problem string) *Error {
	return &Error{
		Code: connect.CodeInvalidArgument, Reason: ReasonInvalidArgument,
		Message: field + " " + problem, Fields: []FieldError{{Field: field, Message: problem}},
	}
}

// tasks are goroutines that end together.
type tasks struct {
	ctx     context.Context
	cancel  context.CancelFunc
	mu      sync.Mutex
	running sync.WaitGroup
}

func newTasks() *tasks {
	ctx, cancel := context.WithCancel(context.Background())
	return &tasks{ctx: ctx, cancel: cancel}
}

// start runs task, unless stop was called.
func (t *tasks) start(task func(context.Context)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.stopped() {
		t.running.Go(func() { task(t.ctx) })
	}
}

func (t *tasks) stopped() bool { return t.ctx.Err() != nil }

func (t *tasks) stop() {
	t.mu.Lock()
	t.cancel()
	t.mu.Unlock()
	t.running.Wait()
}
