package storage

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/storage/storagedb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// leaverJob has ORG/USER as its target.
var leaverJob = job.Kind{Name: "storage.purge_leaver", Queue: job.Storage}

// purge deletes all that an owner keeps in an org, or with no owner all that the org does. Their uploads fail.
func purge(ctx context.Context, tx *change.Tx, orgID, ownerID string) error {
	if store.Rehearsing(ctx) {
		return nil
	}
	return edit(ctx, tx, orgID, func(ix *index) error {
		gone, err := ix.q.TrashNamespaces(ctx, storagedb.TrashNamespacesParams{OrgID: orgID, OwnerID: ownerID, Now: tx.Now()})
		if gone.Files == 0 {
			return err
		}
		ix.totals.Files -= gone.Files
		ix.totals.UsedBytes -= gone.SizeBytes
		tx.Record(change.Change{
			Action: purged, OrgID: orgID, TargetID: cmp.Or(ownerID, orgID),
			Reason: fmt.Sprintf("%d files and folders, of %d bytes, were deleted as their owner is gone.", gone.Files, gone.SizeBytes),
		})
		return nil
	})
}

func purgeOrg(ctx context.Context, tx *change.Tx, c change.Change) error {
	return purge(ctx, tx, c.TargetID, "")
}

// purgeOwner deletes the personal files of a user or a service account. What they put in a shared namespace is the org's.
func purgeOwner(ctx context.Context, tx *change.Tx, c change.Change) error {
	orgIDs, err := storagedb.New(tx).OrgsOfOwner(ctx, c.TargetID)
	for _, orgID := range orgIDs {
		if err := purge(ctx, tx, orgID, c.TargetID); err != nil {
			return err
		}
	}
	return err
}

// awaitLeaver gives someone who has left an org time to return. No one else could free what their files take of its quota.
func awaitLeaver(ctx context.Context, tx *change.Tx, c change.Change) error {
	userID := c.Before.(*allotv1.Membership).UserId
	orgIDs, err := storagedb.New(tx).OrgsOfOwner(ctx, userID)
	if !slices.Contains(orgIDs, c.OrgID) {
		return err
	}
	keys, err := org.KeysOf(ctx, tx.Tx, c.OrgID, "")
	if err != nil {
		return err
	}
	return job.Schedule(ctx, tx.Tx, leaverJob, c.OrgID+"/"+userID, tx.Now().Add(keys.Duration(policy.StorageLeaverRetentionDays, 24*time.Hour)))
}

func (s *Service) purgeLeaver(ctx context.Context, target string) error {
	orgID, userID, _ := strings.Cut(target, "/")
	return s.writer.Do(ctx, func(tx *change.Tx) error {
		if back, err := storagedb.New(tx).IsMember(ctx, storagedb.IsMemberParams{OrgID: orgID, UserID: userID}); err != nil || back {
			return err
		}
		return purge(ctx, tx, orgID, userID)
	})
}
