package store

import (
	"context"

	"github.com/jackc/pgx/v5/pgconn"
)

// Deferred is a transaction whose Exec only queues its statement. The queue is
// sent in one round trip before the commit, and an error there undoes all.
type Deferred struct{ *Tx }

// AtCommit is for writes that nothing later in tx reads, such as audit entries.
func (tx *Tx) AtCommit() Deferred { return Deferred{tx} }

// Exec queues a statement, and so can't tell how many rows it will change.
func (d Deferred) Exec(_ context.Context, sql string, args ...any) (pgconn.CommandTag, error) {
	d.queue.Queue(sql, args...)
	return pgconn.CommandTag{}, nil
}

func (tx *Tx) flush(ctx context.Context) error {
	tx.queueNotices()
	if tx.queue.Len() == 0 {
		return nil
	}
	return tx.SendBatch(ctx, &tx.queue).Close()
}
