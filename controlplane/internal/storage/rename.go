package storage

import (
	"context"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/storage/storagedb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// RenameFile gives a file, or a folder with all that it holds, another path. No blob is touched.
func (s *Service) RenameFile(ctx context.Context, req *allotv1.RenameFileRequest) (*allotv1.RenameFileResponse, error) {
	from, err := placeOf(ctx, req.Space, req.Path)
	if err != nil {
		return nil, err
	}
	to := from
	if to.path, err = parsePath("new_path", req.NewPath); err != nil {
		return nil, err
	}
	if strings.HasPrefix(to.path.prefix(), from.path.prefix()) {
		return nil, fault.Invalid("new_path", "is %q itself, or inside it; give a path outside it", from.path)
	}
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.RenameFileResponse, error) {
		resp := new(allotv1.RenameFileResponse)
		return resp, edit(ctx, tx, from.orgID, func(ix *index) error {
			old, err := from.get(ctx, tx.Tx)
			if err != nil {
				return err
			}
			if err := ix.vacate(ctx, to, req.Replace && !isFolder(old)); err != nil {
				return err
			}
			if err := ix.moveBelow(ctx, from, to); err != nil {
				return err
			}
			f, err := ix.save(ctx, to, old)
			tx.Record(change.Change{Action: renamed, OrgID: f.OrgID, TargetID: f.ID, Before: forRecord(old), After: forRecord(f)})
			resp.File = show(f)
			return err
		})
	})
}

// vacate makes sure that nothing is at a place. Only a file can be replaced.
func (ix *index) vacate(ctx context.Context, at place, replace bool) error {
	holder, found, err := at.find(ctx, ix.tx.Tx)
	switch {
	case !found:
		return err
	case !replace || isFolder(holder):
		return taken("new_path", holder)
	}
	return ix.remove(ctx, holder)
}

func (ix *index) moveBelow(ctx context.Context, from, to place) error {
	longest, err := ix.longestBelow(ctx, from)
	if longest == 0 {
		return err
	}
	if longest += len(to.path) - len(from.path); longest > maxPathBytes {
		return fault.Invalid("new_path", "would give something in the folder a path of %d bytes, and one may have %d; choose a shorter one", longest, maxPathBytes)
	}
	return ix.q.MoveBelow(ctx, storagedb.MoveBelowParams{
		OrgID: from.orgID, OwnerID: from.ownerID, Prefix: from.path.prefix(), Past: from.path.past(), NewPrefix: to.path.prefix(),
	})
}
