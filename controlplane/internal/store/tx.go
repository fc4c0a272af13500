package store

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"go.opentelemetry.io/otel/trace"
)

const (
	everyOrg      = "*"
	deadlockTries = 4
	// idle is the status of a connection that is in no transaction.
	idle = 'I'
)

// Left to choose, PostgreSQL would plan each query that takes an array anew, which costs more than running one that goes by key.
const (
	planOnce     = "SET LOCAL plan_cache_mode = force_generic_plan"
	planEachTime = "SET LOCAL plan_cache_mode = force_custom_plan"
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

// A Tx is a transaction in the scope of the context that began it.
type Tx struct {
	conn               *pgx.Conn
	db                 *DB
	scope              scope
	notices            []notice
	withNext, atCommit pgx.Batch
}

func (tx *Tx) enter(s scope) {
	tx.scope = s
	tx.withNext.Queue("SELECT set_config('allot.scope', $1, true), set_config('application_name', $2, true)", s.org, strings.TrimSpace("allot "+s.purpose))
}

// Now is the time. Read it after taking a lock, so that it follows the last holder's.
func (tx *Tx) Now() time.Time { return tx.db.Now() }

// PlanEachTime has the rest of tx planned as [Search] is, for a key that may match one row or nearly all.
func (tx *Tx) PlanEachTime() { tx.withNext.Queue(planEachTime) }

// AcrossOrgs runs fn with every org's rows in sight, for the named purpose.
func (tx *Tx) AcrossOrgs(purpose string, fn func() error) error {
	if own := tx.scope; own.org != everyOrg {
		tx.enter(scope{org: everyOrg, purpose: purpose})
		defer tx.enter(own)
	}
	return fn()
}

// Read runs fn on one snapshot of the database. Its queries go by key.
func Read[T any](ctx context.Context, db *DB, fn func(*Tx) (T, error)) (T, error) {
	return read(ctx, db, planOnce, fn)
}

// Search is Read for queries with optional filters or ranges, for which one plan would miss the indexes.
func Search[T any](ctx context.Context, db *DB, fn func(*Tx) (T, error)) (T, error) {
	return read(ctx, db, planEachTime, fn)
}

func read[T any](ctx context.Context, db *DB, planning string, fn func(*Tx) (T, error)) (result T, err error) {
	err = db.run(ctx, func(tx *Tx) error {
		result, err = fn(tx)
		return err
	}, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", planning)
	return result, err
}

// Write commits what fn does, unless it returns an error. It runs fn again
// after a deadlock, so fn has no effect outside the transaction.
func (db *DB) Write(ctx context.Context, fn func(*Tx) error) error {
	for try := 1; ; try++ {
		err := db.run(ctx, fn, "BEGIN ISOLATION LEVEL READ COMMITTED", planOnce)
		if try == deadlockTries || sqlState(err) != deadlockDetected {
			return err
		}
	}
}

func (db *DB) run(ctx context.Context, fn func(*Tx) error, begin ...string) error {
	own, _ := ctx.Value(scopeKey{}).(scope)
	if stage, ok := ctx.Value(stageKey{}).(*Tx); ok {
		return stage.step(ctx, own, fn)
	}
	if InMemory(ctx) {
		return errNotInMemory
	}
	if parent := trace.SpanFromContext(ctx); parent.IsRecording() {
		_, span := parent.TracerProvider().Tracer("allot").Start(ctx, "transaction", trace.WithSpanKind(trace.SpanKindClient))
		defer span.End()
	}
	conn, err := db.pool.Acquire(ctx)
	if err != nil {
		return err
	}
	defer conn.Release()
	tx := &Tx{conn: conn.Conn(), db: db}
	defer tx.rollBack(ctx)
	for _, sql := range begin {
		tx.withNext.Queue(sql)
	}
	tx.enter(own)
	if err := fn(tx); err != nil {
		return err
	}
	return tx.commit(ctx)
}

func (tx *Tx) commit(ctx context.Context) error {
	tx.queueNotices()
	tx.withNext.QueuedQueries = append(tx.withNext.QueuedQueries, tx.atCommit.QueuedQueries...)
	tag, err := tx.Exec(ctx, "COMMIT")
	if err != nil {
		return err
	}
	if tag.String() != "COMMIT" {
		return pgx.ErrTxCommitRollback
	}
	for _, n := range tx.notices {
		tx.db.hub.deliver(n)
	}
	return nil
}

func (tx *Tx) rollBack(ctx context.Context) {
	if tx.conn.PgConn().TxStatus() != idle {
		// If this fails, the pool closes the connection.
		_, _ = tx.conn.Exec(ctx, "ROLLBACK")
	}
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
