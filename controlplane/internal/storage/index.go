package storage

import (
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/storage/storagedb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// An index is one org's storage, locked. Its lock comes after the org's own, and needs no
// other, so that moving a large tree never keeps the org's rent or allocations waiting.
type index struct {
	tx     *change.Tx
	q      *storagedb.Queries
	org    org.Org
	keys   policy.Values
	totals storagedb.StorageTotal
}

// edit runs fn on an org's index. It then saves the totals, and sets the collector's timer.
func edit(ctx context.Context, tx *change.Tx, orgID string, fn func(*index) error) (err error) {
	ix := &index{tx: tx, q: storagedb.New(tx)}
	if ix.totals, err = ix.q.LockTotals(ctx, orgID); err != nil {
		return err
	}
	if ix.org, err = org.Get(ctx, tx.Tx, orgID); err != nil {
		return err
	}
	if ix.keys, err = ix.org.Keys(ctx, tx.Tx, ""); err != nil {
		return err
	}
	if err := fn(ix); err != nil {
		return err
	}
	if err := storagedb.New(tx.WithNext()).SaveTotals(ctx, storagedb.SaveTotalsParams(ix.totals)); err != nil {
		return err
	}
	due, _, err := store.Found(ix.q.NextDue(ctx, orgID))
	if err != nil {
		return err
	}
	return job.Schedule(ctx, tx.Tx, collectJob, orgID, due)
}

// checkRoomFor refuses some more files or folders to an org that can't have them.
func (ix *index) checkRoomFor(files int) error {
	if ix.org.Status == org.StatusArchived {
		return fault.New(fault.InvalidStateTransition, "Org %s is archived, and keeps no files. Use another org.", ix.org.Slug).With("from", ix.org.Status)
	}
	if limit := policy.StorageMaxFiles.In(ix.keys); files > 0 && ix.totals.Files+int64(files) > limit {
		return fault.New(fault.QuotaExceeded, "Org %s has %d files and folders, and %s allows %d. Delete some, or ask an operator for more.",
			ix.org.Slug, ix.totals.Files, policy.StorageMaxFiles.Key, limit).With("limit", limit).With("used", ix.totals.Files)
	}
	return nil
}

// missingFolders returns the folders above a place that don't exist yet.
func (ix *index) missingFolders(ctx context.Context, at place) (missing []place, _ error) {
	for at.path, _ = at.path.split(); at.path != ""; at.path, _ = at.path.split() {
		f, found, err := at.find(ctx, ix.tx.Tx)
		if found && !isFolder(f) {
			return nil, fault.New(fault.NameTaken, "%q is a file, so nothing can be inside it. Choose another path, or rename that file.", at.path).With("id", f.ID)
		}
		if found || err != nil {
			return missing, err
		}
		missing = append(missing, at)
	}
	return missing, nil
}

// save puts a file at a place, and makes the folders above it. One with no ID is new.
func (ix *index) save(ctx context.Context, at place, f file) (file, error) {
	missing, err := ix.missingFolders(ctx, at)
	if err != nil {
		return f, err
	}
	added := len(missing)
	if f = at.put(f); f.ID == "" {
		f.ID = ids.File.New()
		added++
	}
	if err := ix.checkRoomFor(added); err != nil {
		return f, err
	}
	ix.totals.Files += int64(added)
	for _, folder := range missing {
		if err := ix.q.Save(ctx, storagedb.SaveParams(folder.put(file{ID: ids.File.New(), ModifiedAt: ix.tx.Now()}))); err != nil {
			return f, err
		}
	}
	return f, ix.q.Save(ctx, storagedb.SaveParams(f))
}

// remove deletes a file, or a folder's own row.
func (ix *index) remove(ctx context.Context, f file) error {
	ix.totals.Files--
	ix.tx.Record(change.Change{Action: deleted, OrgID: f.OrgID, TargetID: f.ID, Before: forRecord(f)})
	if err := ix.q.Delete(ctx, f.ID); err != nil || isFolder(f) {
		return err
	}
	return ix.discardContent(ctx, f)
}

// discardContent frees a file's share of the quota now, and its blob in a while.
func (ix *index) discardContent(ctx context.Context, f file) error {
	ix.totals.UsedBytes -= f.SizeBytes
	return ix.q.Trash(ctx, storagedb.TrashParams{OrgID: f.OrgID, BlobKey: f.BlobKey, DueAt: ix.afterDownloads()})
}

func (ix *index) afterDownloads() time.Time {
	return ix.tx.Now().Add(ix.keys.Duration(policy.StorageTrashSeconds, time.Second))
}

// longestBelow returns the length of the longest path in a folder, or 0 if it is empty.
func (ix *index) longestBelow(ctx context.Context, at place) (int, error) {
	length, err := ix.q.LongestBelow(ctx, storagedb.LongestBelowParams{OrgID: at.orgID, OwnerID: at.ownerID, Prefix: at.path.prefix(), Past: at.path.past()})
	return int(length), err
}

func taken(field string, holder file) error {
	return fault.Taken(field, string(pathOf(holder)), holder.ID)
}
