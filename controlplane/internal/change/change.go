// Package change is the one way to write. A change commits together with its
// audit entry, its event, what other domains do about it, its jobs and, for a
// call, its idempotency record.
package change

import (
	"cmp"
	"context"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/internal/audit"
	"github.com/allot-cloud/allot/controlplane/internal/change/changedb"
	"github.com/allot-cloud/allot/controlplane/internal/event"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// An Action names a kind of change, in the audit log and as an event's type.
type Action string

// A Change is one thing that happened to one object.
type Change struct {
	Action Action
	// OrgID is empty for a change that no tenant may see.
	OrgID    string
	TargetID string
	// Before is nil for a creation, and After for a deletion.
	Before, After proto.Message
	Reason        string
	// EventID is fresh unless given, by a handler whose answer names the event.
	EventID string
}

// A Reaction is what a higher domain does about a lower one's change. It runs
// in the same transaction once the change is complete, and its error undoes all.
type Reaction func(ctx context.Context, tx *Tx, c Change) error

// A Listener hears of every event, in the transaction that appends it.
type Listener func(ctx context.Context, tx *Tx, e event.Event) error

// A Writer runs changes.
type Writer struct {
	DB   *store.DB
	Jobs *job.Runner

	keys      *secret.Keyring
	reactions map[Action][]Reaction
	listeners []Listener
}

// NewWriter returns a Writer that seals idempotency records with keys.
func NewWriter(db *store.DB, jobs *job.Runner, keys *secret.Keyring) *Writer {
	w := &Writer{DB: db, Jobs: jobs, keys: keys, reactions: map[Action][]Reaction{}}
	w.Sweep("idempotency.forget", func(ctx context.Context, tx *Tx) error { return changedb.New(tx).Forget(ctx, tx.Now()) })
	return w
}

// On registers a reaction to some actions, before anything is served.
func (w *Writer) On(react Reaction, actions ...Action) {
	for _, action := range actions {
		w.reactions[action] = append(w.reactions[action], react)
	}
}

// OnEvent registers a listener, before anything is served.
func (w *Writer) OnEvent(listen Listener) { w.listeners = append(w.listeners, listen) }

// What has expired is void already, so a sweep only frees its space.
const sweepEvery = 10 * time.Minute

// Sweep registers a job that deletes what has expired, before anything is served.
func (w *Writer) Sweep(name string, sweep func(context.Context, *Tx) error) {
	kind := job.Kind{Name: name, Queue: job.Database}
	w.Jobs.Handle(kind, func(ctx context.Context, _ string) error {
		return w.Do(ctx, func(tx *Tx) error { return sweep(ctx, tx) })
	})
	w.Jobs.Every(sweepEvery, kind)
}

// A Tx is a transaction that collects changes.
type Tx struct {
	*store.Tx
	writer   *Writer
	changes  []Change
	finally  []func() error
	ifUndone func(context.Context, *store.Tx) error
}

// Record notes a change that tx has made.
func (tx *Tx) Record(c Change) { tx.changes = append(tx.changes, c) }

// Finally has fn run after every change has been published and reacted to.
func (tx *Tx) Finally(fn func() error) { tx.finally = append(tx.finally, fn) }

// IfUndone has fn run in a transaction of its own if tx fails, to keep a record of why.
func (tx *Tx) IfUndone(fn func(context.Context, *store.Tx) error) { tx.ifUndone = fn }

// Enqueue has a job run as soon as tx commits.
func (tx *Tx) Enqueue(ctx context.Context, kind job.Kind, targetID string) error {
	return tx.writer.Jobs.Enqueue(ctx, tx.Tx, kind, targetID)
}

// Do commits what fn does, as [store.DB.Write] does. Handlers use [Reply].
func (w *Writer) Do(ctx context.Context, fn func(*Tx) error) error {
	tx := new(Tx)
	err := w.DB.Write(ctx, func(inner *store.Tx) error {
		tx = &Tx{Tx: inner, writer: w}
		if err := fn(tx); err != nil {
			return err
		}
		return tx.finish(ctx)
	})
	if err == nil || tx.ifUndone == nil {
		return err
	}
	// Hanging up must not spare a caller the record.
	ctx = context.WithoutCancel(ctx)
	return cmp.Or(w.DB.Write(ctx, func(inner *store.Tx) error { return tx.ifUndone(ctx, inner) }), err)
}

func (tx *Tx) finish(ctx context.Context) error {
	// Reactions add changes of their own, which come in their turn.
	for len(tx.changes) > 0 {
		next := tx.changes[0]
		tx.changes = tx.changes[1:]
		if err := tx.publish(ctx, next); err != nil {
			return err
		}
	}
	for _, fn := range tx.finally {
		if err := fn(); err != nil {
			return err
		}
	}
	return nil
}

func (tx *Tx) publish(ctx context.Context, c Change) error {
	entry := audit.Entry{OrgID: c.OrgID, Action: string(c.Action), TargetID: c.TargetID, Reason: c.Reason}
	var err error
	if entry.Before, err = audit.Snap(c.Before); err != nil {
		return err
	}
	if entry.After, err = audit.Snap(c.After); err != nil {
		return err
	}
	if err := audit.Append(ctx, tx.Tx, entry); err != nil {
		return err
	}
	news := event.Event{ID: cmp.Or(c.EventID, ids.Event.New()), OrgID: c.OrgID, Type: entry.Action, TargetID: c.TargetID, Data: entry.After.Lasting}
	if c.After == nil {
		news.Data = entry.Before.Lasting
	}
	if err := event.Append(ctx, tx.Tx, news); err != nil {
		return err
	}
	for _, listen := range tx.writer.listeners {
		if err := listen(ctx, tx, news); err != nil {
			return err
		}
	}
	for _, react := range tx.writer.reactions[c.Action] {
		if err := react(ctx, tx, c); err != nil {
			return err
		}
	}
	return nil
}
