package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	everyOrg      = "*"
	deadlockTries = 4
)

// A scope is whose rows a transaction sees. The zero scope sees no tenant's.
type scope struct {
	org string
	// purpose shows as the application_name of a system transaction.
	purpose string
}

type scopeKey struct{}

// WithOrg confines the transactions of ctx to one org's rows.
func WithOrg(ctx context.Context, orgID string) context.Context {
	return context.WithValue(ctx, scopeKey{}, scope{org: orgID})
}

// WithSystem lets the transactions of ctx see every org's rows, for the named purpose.
func WithSystem(ctx context.Context, purpose string) context.Context {
	return context.WithValue(ctx, scopeKey{}, scope{org: everyOrg, purpose: purpose})
}

func (s scope) sql() string {
	return fmt.Sprintf("SET LOCAL allot.scope = %s; SET LOCAL application_name = %s",
		literal(s.org), literal(strings.TrimSpace("allot "+s.purpose)))
}

// literal quotes text for SET, which takes no parameters.
func literal(text string) string {
	return "E'" + strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(text) + "'"
}

// A Tx is a transaction in the scope of the context that began it.
type Tx struct {
	pgx.Tx
	db      *DB
	scope   scope
	notices []notice
	queue   pgx.Batch
}

// Now is the time. Read it after taking a lock, so that it follows the last holder's.
func (tx *Tx) Now() time.Time { return tx.db.Now() }

// AcrossOrgs runs fn with every org's rows in sight, for the named purpose.
func (tx *Tx) AcrossOrgs(ctx context.Context, purpose string, fn func() error) error {
	if tx.scope.org == everyOrg {
		return fn()
	}
	if _, err := tx.Exec(ctx, scope{org: everyOrg, purpose: purpose}.sql()); err != nil {
		return err
	}
	failure := fn()
	_, err := tx.Exec(ctx, tx.scope.sql())
	return cmp.Or(failure, err)
}

// Read runs fn on one snapshot of the database.
func Read[T any](ctx context.Context, db *DB, fn func(*Tx) (T, error)) (result T, err error) {
	// Lists have optional filters, for which one generic plan would miss the indexes.
	const begin = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL plan_cache_mode = force_custom_plan"
	err = db.run(ctx, begin, func(tx *Tx) error {
		result, err = fn(tx)
		return err
	})
	return result, err
}

// Write commits what fn does, unless it returns an error. It runs fn again
// after a deadlock, so fn has no effect outside the transaction.
func (db *DB) Write(ctx context.Context, fn func(*Tx) error) error {
	// Writes go by key. Left to choose, PostgreSQL would plan each one that takes an array anew, which costs more than running it.
	const begin = "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL plan_cache_mode = force_generic_plan"
	for try := 1; ; try++ {
		err := db.run(ctx, begin, fn)
		if try == deadlockTries || sqlState(err) != deadlockDetected {
			return err
		}
	}
}

func (db *DB) run(ctx context.Context, begin string, fn func(*Tx) error) error {
	tx := &Tx{db: db}
	tx.scope, _ = ctx.Value(scopeKey{}).(scope)
	err := pgx.BeginTxFunc(ctx, db.pool, pgx.TxOptions{BeginQuery: begin + "; " + tx.scope.sql()}, func(inner pgx.Tx) error {
		tx.Tx = inner
		if err := fn(tx); err != nil {
			return err
		}
		return tx.flush(ctx)
	})
	if err == nil {
		for _, n := range tx.notices {
			db.hub.deliver(n)
		}
	}
	return err
}

// Found splits a query's "no such row" from its real errors.
func Found[T any](row T, err error) (T, bool, error) {
	if errors.Is(err, pgx.ErrNoRows) {
		return row, false, nil
	}
	return row, err == nil, err
}

// IfNone returns instead when err says that a query found no row, and else err.
func IfNone(err, instead error) error {
	if errors.Is(err, pgx.ErrNoRows) {
		return instead
	}
	return err
}
