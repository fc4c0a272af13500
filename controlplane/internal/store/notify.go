package store

import (
	"context"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	channel = "allot"
	// A listener that hears nothing for quietFor pings, and gives the connection
	// as long to answer. A dead one is so noticed within a second.
	quietFor       = 500 * time.Millisecond
	reconnectPause = 250 * time.Millisecond
)

// A Topic names something that replicas want to hear about.
type Topic string

// A notice says that one subject of a topic has changed.
type notice struct {
	topic   Topic
	subject string
}

// Notify tells the subscribers of topic and subject, if tx commits: those on
// this replica before Write returns, and the others by NOTIFY.
func (tx *Tx) Notify(topic Topic, subject string) {
	if n := (notice{topic, subject}); !slices.Contains(tx.notices, n) {
		tx.notices = append(tx.notices, n)
	}
}

func (tx *Tx) queueNotices() {
	if len(tx.notices) == 0 {
		return
	}
	payloads := make([]string, len(tx.notices))
	for i, n := range tx.notices {
		payloads[i] = string(n.topic) + " " + n.subject
	}
	tx.atCommit.Queue("SELECT pg_notify($1, unnest($2::text[]))", channel, payloads)
}

// Subscribe calls fn, which must not block, when the subject may have changed:
// at least once for each notice, and whenever some may have been missed.
func (db *DB) Subscribe(topic Topic, subject string, fn func()) (cancel func()) {
	return db.hub.add(notice{topic, subject}, fn)
}

// Watch is Subscribe for a caller that waits on a channel.
func (db *DB) Watch(topic Topic, subject string) (changed <-chan struct{}, cancel func()) {
	signal := make(chan struct{}, 1)
	return signal, db.Subscribe(topic, subject, func() {
		select {
		case signal <- struct{}{}:
		default:
		}
	})
}

// Listening reports whether other replicas' notices are arriving.
func (db *DB) Listening() bool { return db.hub.listening.Load() }

// Listen receives other replicas' notices until ctx ends.
func (db *DB) Listen(ctx context.Context) {
	for ctx.Err() == nil {
		err := db.listen(ctx)
		if db.hub.listening.Swap(false) && ctx.Err() == nil {
			db.hub.lostAt.Store(new(time.Now()))
			db.log.WarnContext(ctx, "lost the database's notifications; caches are off until they are back", "error", err)
		}
		select {
		case <-time.After(reconnectPause):
		case <-ctx.Done():
		}
	}
}

func (db *DB) listen(ctx context.Context) error {
	conn, err := pgx.ConnectConfig(ctx, db.pool.Config().ConnConfig)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	if _, err := conn.Exec(ctx, "LISTEN "+channel); err != nil {
		return err
	}
	db.hub.deliverAll()
	db.hub.listening.Store(true)
	for {
		if err := db.receive(ctx, conn); err != nil {
			return err
		}
	}
}

func (db *DB) receive(ctx context.Context, conn *pgx.Conn) error {
	wait, cancel := context.WithTimeout(ctx, quietFor)
	defer cancel()
	got, err := conn.WaitForNotification(wait)
	switch {
	case err == nil:
		topic, subject, _ := strings.Cut(got.Payload, " ")
		db.hub.deliver(notice{Topic(topic), subject})
		return nil
	case wait.Err() == nil:
		return err
	}
	ping, cancel := context.WithTimeout(ctx, quietFor)
	defer cancel()
	return conn.Ping(ping)
}

// hub holds this replica's subscribers.
type hub struct {
	listening atomic.Bool
	lostAt    atomic.Pointer[time.Time]

	mu          sync.Mutex
	subscribers map[notice][]*func()
}

func (h *hub) add(n notice, fn func()) (cancel func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.subscribers == nil {
		h.subscribers = map[notice][]*func(){}
	}
	h.subscribers[n] = append(h.subscribers[n], &fn)
	return func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.subscribers[n] = slices.DeleteFunc(h.subscribers[n], func(other *func()) bool { return other == &fn })
		if len(h.subscribers[n]) == 0 {
			delete(h.subscribers, n)
		}
	}
}

func (h *hub) deliver(n notice) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, fn := range h.subscribers[n] {
		(*fn)()
	}
}

func (h *hub) deliverAll() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, fns := range h.subscribers {
		for _, fn := range fns {
			(*fn)()
		}
	}
}
