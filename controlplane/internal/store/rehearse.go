package store

import (
	"cmp"
	"context"
	"errors"
)

type stageKey struct{}

var errRehearsed = errors.New("the rehearsal is over")

// Rehearse runs fn, and undoes all that it wrote. Under fn's context each
// transaction is a savepoint of one that never commits, so each sees those before
// it, and no one else sees any. They must run one at a time.
//
// What waits for the commit is dropped, and so are the locks that only order
// writers. Where it has to wait for a real transaction, the rehearsal gives way.
func (db *DB) Rehearse(ctx context.Context, fn func(context.Context) error) error {
	err := db.run(ctx, func(stage *Tx) error {
		return cmp.Or(fn(context.WithValue(ctx, stageKey{}, stage)), errRehearsed)
	}, "BEGIN ISOLATION LEVEL READ COMMITTED", planOnce, "SET LOCAL lock_timeout = '800ms'")
	if errors.Is(err, errRehearsed) {
		return nil
	}
	return err
}

// Rehearsing reports whether ctx is that of a rehearsal, which must touch nothing outside the database.
func Rehearsing(ctx context.Context) bool { return ctx.Value(stageKey{}) != nil }

// step runs one of a rehearsal's transactions.
func (tx *Tx) step(ctx context.Context, own scope, fn func(*Tx) error) error {
	if _, err := tx.Exec(ctx, "SAVEPOINT step"); err != nil {
		return err
	}
	inner := &Tx{conn: tx.conn, db: tx.db}
	inner.enter(own)
	err := fn(inner)
	if err == nil {
		_, err = inner.Exec(ctx, "RELEASE step")
	}
	if err != nil {
		_, undoing := tx.conn.Exec(ctx, "ROLLBACK TO step; RELEASE step")
		return cmp.Or(undoing, err)
	}
	return nil
}
