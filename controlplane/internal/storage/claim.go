package storage

import (
	"context"
	"errors"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/storage/storagedb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// maxStepBytes bounds what an upload of unknown size reserves ahead of its need.
const maxStepBytes = 64 << 20

var errLapsed = fault.New(fault.ChangedMeanwhile, "The upload lost its reservation, and nothing was saved. Send the file again.")

// A claim is an upload's right to write one blob, and its share of the quota.
type claim struct {
	writer     *change.Writer
	checkRight func(context.Context, namespace) error
	at         place
	key        string
	// onlyNew refuses to replace a file.
	onlyNew bool
	// keys are as they were at the start.
	keys policy.Values
	// covered is the size that the file may reach without reserving more.
	covered int64
}

func (c *claim) edit(ctx context.Context, fn func(*index) error) error {
	return c.writer.Do(ctx, func(tx *change.Tx) error { return edit(ctx, tx, c.at.orgID, fn) })
}

func (c *claim) lease() time.Duration {
	return c.keys.Duration(policy.StorageLeaseSeconds, time.Second)
}

// begin records the claim for a file of some size. It refuses now what would be refused at the end.
func (c *claim) begin(ctx context.Context, size int64) error {
	return c.edit(ctx, func(ix *index) error {
		c.keys = ix.keys
		old, others, err := c.survey(ctx, ix)
		if err != nil {
			return err
		}
		missing, err := ix.missingFolders(ctx, c.at)
		if err != nil {
			return err
		}
		if old.ID == "" {
			missing = append(missing, c.at)
		}
		if err := ix.checkRoomFor(len(missing)); err != nil {
			return err
		}
		if limit := policy.StorageMaxUploads.In(ix.keys); others.Uploads >= limit {
			refusal := fault.New(fault.RateLimited, "Org %s has the %d uploads under way that %s allows. Send this one when another has ended.", ix.org.Slug, limit, policy.StorageMaxUploads.Key)
			refusal.RetryAfter = time.Second
			return refusal.With("key", policy.StorageMaxUploads.Key).With("limit", limit)
		}
		if _, err := ix.largest(size, old, others.ReservedBytes); err != nil {
			return err
		}
		c.covered = size
		return ix.q.BeginUpload(ctx, storagedb.BeginUploadParams{
			BlobKey: c.key, OrgID: c.at.orgID, OwnerID: c.at.ownerID, ReservedBytes: max(size-old.SizeBytes, 0), LeaseUntil: ix.tx.Now().Add(c.lease()),
		})
	})
}

// survey returns the file that the upload would replace, if any, and the org's other uploads.
func (c *claim) survey(ctx context.Context, ix *index) (old file, others storagedb.OtherUploadsRow, _ error) {
	old, found, err := c.at.find(ctx, ix.tx.Tx)
	if found && (c.onlyNew || isFolder(old)) {
		err = taken("path", old)
	}
	if err == nil {
		others, err = ix.q.OtherUploads(ctx, storagedb.OtherUploadsParams{OrgID: c.at.orgID, BlobKey: c.key, Now: ix.tx.Now()})
	}
	return old, others, err
}

// largest returns how large a file may be in place of an old one, or a refusal if that is less than size.
// Only growth counts, so an org that is over its quota can still make a file smaller.
func (ix *index) largest(size int64, old file, reserved int64) (int64, error) {
	limit, quota, used := policy.StorageMaxFileBytes.In(ix.keys), policy.StorageQuotaBytes.In(ix.keys), ix.totals.UsedBytes
	if size > limit {
		return 0, fault.New(fault.RequestTooLarge, "The file is past the %d bytes that %s allows. Split it.", limit, policy.StorageMaxFileBytes.Key).With("limit", limit)
	}
	room := old.SizeBytes + max(quota-used-reserved, 0)
	if size > room {
		return 0, fault.New(fault.QuotaExceeded,
			"Org %s keeps %d bytes, uploads hold %d, and this one needs at least %d more, which is past the %d that %s allows. Delete files, or ask an operator for more.",
			ix.org.Slug, used, reserved, size-old.SizeBytes, quota, policy.StorageQuotaBytes.Key).With("limit", quota).With("used", used).With("reserved", reserved)
	}
	return min(limit, room), nil
}

// cover reserves for a file that has reached some size, and for as much again if there is room.
func (c *claim) cover(ctx context.Context, size int64) error {
	if size <= c.covered {
		return nil
	}
	return c.edit(ctx, func(ix *index) error {
		old, others, err := c.survey(ctx, ix)
		if err != nil {
			return err
		}
		largest, err := ix.largest(size, old, others.ReservedBytes)
		if err != nil {
			return err
		}
		c.covered = min(size+min(size, maxStepBytes), largest)
		return c.renew(ctx, ix.tx.Tx, c.covered-old.SizeBytes)
	})
}

// renew extends the lease, and raises the reservation if it is lower than this.
func (c *claim) renew(ctx context.Context, tx *store.Tx, reserved int64) error {
	held, err := storagedb.New(tx).RenewUpload(ctx, storagedb.RenewUploadParams{BlobKey: c.key, ReservedBytes: reserved, Now: tx.Now(), LeaseUntil: tx.Now().Add(c.lease())})
	if err == nil && held == 0 {
		return errLapsed
	}
	return err
}

// hold renews the lease until ctx ends, and calls lost if it has lapsed or the sender's right has ended.
func (c *claim) hold(ctx context.Context, lost func(error)) {
	for beat := time.Tick(c.lease() / 3); ; {
		select {
		case <-ctx.Done():
			return
		case <-beat:
		}
		err := c.checkRight(ctx, c.at.namespace)
		if err == nil {
			err = c.writer.DB.Write(ctx, func(tx *store.Tx) error { return c.renew(ctx, tx, 0) })
		}
		// After any other failure, the next beat is still in time.
		if _, refused := errors.AsType[*fault.Error](err); refused {
			lost(err)
			return
		}
	}
}

// commit makes the written blob the content of the claim's path.
func (c *claim) commit(ctx context.Context, size int64, sha256 string) (f file, _ error) {
	if err := c.checkRight(ctx, c.at.namespace); err != nil {
		return f, err
	}
	err := c.edit(ctx, func(ix *index) error {
		held, found, err := store.Found(ix.q.EndUpload(ctx, c.key))
		if err != nil {
			return err
		}
		if !found || !held.LeaseUntil.After(ix.tx.Now()) {
			return errLapsed
		}
		old, others, err := c.survey(ctx, ix)
		if err != nil {
			return err
		}
		// It needs more than it holds if the file that it was to replace has gone or shrunk. Then others come first.
		if size-old.SizeBytes <= held.ReservedBytes {
			others.ReservedBytes = 0
		}
		if _, err := ix.largest(size, old, others.ReservedBytes); err != nil {
			return err
		}
		if f, err = ix.save(ctx, c.at, file{ID: old.ID, BlobKey: c.key, SizeBytes: size, Sha256: sha256, ModifiedAt: ix.tx.Now()}); err != nil {
			return err
		}
		ix.totals.UsedBytes += size
		record := change.Change{Action: uploaded, OrgID: f.OrgID, TargetID: f.ID, After: forRecord(f)}
		if old.ID != "" {
			record.Before, err = forRecord(old), ix.discardContent(ctx, old)
		}
		ix.tx.Record(record)
		return err
	})
	return f, err
}

// abandon frees the reservation, and has what was written deleted. The claim may
// have lapsed and been collected while its blob was still being written.
func (c *claim) abandon(ctx context.Context, mayHaveCommitted bool) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), c.lease())
	defer cancel()
	return c.edit(ctx, func(ix *index) error {
		_, held, err := store.Found(ix.q.EndUpload(ctx, c.key))
		if err != nil || mayHaveCommitted && !held {
			return err
		}
		return ix.q.Trash(ctx, storagedb.TrashParams{OrgID: c.at.orgID, BlobKey: c.key, Unfinished: true, DueAt: ix.tx.Now()})
	})
}
