package store

import (
	"cmp"
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// A round trip costs more than most statements do. So one whose result is not
// needed waits for company: BEGIN travels with the first query, and COMMIT with the last writes.

// Deferred is a transaction whose Exec only queues its statement. An error there shows later, and undoes all.
type Deferred struct {
	*Tx
	queue *pgx.Batch
}

// WithNext is for a statement that is sent along with the next, and runs before it.
func (tx *Tx) WithNext() Deferred { return Deferred{tx, &tx.withNext} }

// AtCommit is for writes that nothing later in tx reads, such as audit entries.
func (tx *Tx) AtCommit() Deferred { return Deferred{tx, &tx.atCommit} }

// Exec queues a statement, and so can't tell how many rows it will change.
func (d Deferred) Exec(_ context.Context, sql string, args ...any) (pgconn.CommandTag, error) {
	d.queue.Queue(sql, args...)
	return pgconn.CommandTag{}, nil
}

// send sends a statement behind those that wait for it. Its result is the next,
// or the first error if one of them failed.
func (tx *Tx) send(ctx context.Context, sql string, args []any) pgx.BatchResults {
	batch := tx.withNext
	tx.withNext = pgx.Batch{}
	batch.Queue(sql, args...)
	results := tx.conn.SendBatch(ctx, &batch)
	for range batch.Len() - 1 {
		if _, err := results.Exec(); err != nil {
			break
		}
	}
	return results
}

// Exec runs a statement.
func (tx *Tx) Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error) {
	results := tx.send(ctx, sql, args)
	tag, err := results.Exec()
	return tag, cmp.Or(err, results.Close())
}

// Query runs a query. Close its rows before the next.
func (tx *Tx) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	results := tx.send(ctx, sql, args)
	found, err := results.Query()
	if err != nil {
		return nil, cmp.Or(err, results.Close())
	}
	return rows{found, results}, nil
}

// QueryRow runs a query for one row. Scan it before the next.
func (tx *Tx) QueryRow(ctx context.Context, sql string, args ...any) pgx.Row {
	return row{tx.send(ctx, sql, args)}
}

// Pgx returns the transaction for a library that runs statements of its own. It must not end it.
func (tx *Tx) Pgx(ctx context.Context) (pgx.Tx, error) {
	if tx.withNext.Len() > 0 {
		if _, err := tx.Exec(ctx, "SELECT"); err != nil {
			return nil, err
		}
	}
	return tx.conn.BeginTx(ctx, pgx.TxOptions{BeginQuery: "-- It has begun."})
}

type rows struct {
	pgx.Rows
	results pgx.BatchResults
}

func (r rows) Close() {
	r.Rows.Close()
	// Nothing follows the rows, and a broken connection fails the next statement.
	_ = r.results.Close()
}

type row struct{ results pgx.BatchResults }

func (r row) Scan(dest ...any) error {
	return cmp.Or(r.results.QueryRow().Scan(dest...), r.results.Close())
}
