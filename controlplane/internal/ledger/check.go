package ledger

import (
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/ledger/ledgerdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

const (
	// A check reads the whole ledger.
	checkEvery   = 6 * time.Hour
	mostProblems = 1000
)

var checkJob = job.Kind{Name: "ledger.check", Queue: job.Database}

// KeepChecking has the ledger verified in the background, so that an alert can tell of a mismatch.
func KeepChecking(db *store.DB, jobs *job.Runner) {
	jobs.Every(checkEvery, checkJob)
	jobs.Handle(checkJob, func(ctx context.Context, _ string) error {
		problems, err := store.Search(ctx, db, func(tx *store.Tx) ([]string, error) { return ledgerdb.New(tx).Problems(ctx, mostProblems) })
		if err != nil {
			return err
		}
		return db.Write(ctx, func(tx *store.Tx) error {
			return ledgerdb.New(tx.AtCommit()).SaveCheck(ctx, ledgerdb.SaveCheckParams{CheckedAt: tx.Now(), Problems: int32(len(problems))})
		})
	})
}
