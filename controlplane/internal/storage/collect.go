package storage

import (
	"cmp"
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/storage/storagedb"
)

// collectJob has an org as its target. [edit] keeps it set for the next lease to end, or the next trash to fall due.
var collectJob = job.Kind{Name: "storage.collect", Queue: job.Storage}

// One job deletes so many blobs, and then lets other orgs have a turn.
const (
	collectBatch   = 200
	collectTimeout = 5 * time.Minute
)

// collect deletes an org's trash, and what is left of the uploads whose replicas have died.
func (s *Service) collect(ctx context.Context, orgID string) error {
	var due []storagedb.StorageTrash
	err := s.writer.Do(ctx, func(tx *change.Tx) (err error) {
		q := storagedb.New(tx)
		if err := q.TrashLapsed(ctx, storagedb.TrashLapsedParams{OrgID: orgID, Now: tx.Now()}); err != nil {
			return err
		}
		due, err = q.DueTrash(ctx, storagedb.DueTrashParams{OrgID: orgID, Now: tx.Now(), Batch: collectBatch})
		return err
	})
	if err != nil {
		return err
	}
	gone, failure := s.removeEach(ctx, due)
	return cmp.Or(failure, s.writer.Do(ctx, func(tx *change.Tx) error {
		// After a failure the job is run again with a pause, which a timer would cut short.
		if err := storagedb.New(tx).ForgetTrash(ctx, gone); err != nil || failure != nil {
			return err
		}
		return edit(ctx, tx, orgID, func(*index) error { return nil })
	}))
}

// removeEach returns the IDs of the trash that it has deleted, and its first failure.
func (s *Service) removeEach(ctx context.Context, trash []storagedb.StorageTrash) (gone []int64, failure error) {
	ctx, cancel := context.WithTimeout(ctx, collectTimeout)
	defer cancel()
	for _, t := range trash {
		err := s.bucket.remove(ctx, t.BlobKey, t.Unfinished)
		if failure = cmp.Or(failure, err); err == nil {
			gone = append(gone, t.ID)
		}
	}
	return gone, failure
}
