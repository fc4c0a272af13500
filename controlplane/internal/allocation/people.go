package allocation

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// shutOutLeaver takes the keys off the allocations of a user who has left the
// org. They are the org's, and run on until it releases them or gives them new keys.
func (s *Service) shutOutLeaver(ctx context.Context, tx *change.Tx, c change.Change) error {
	leaver := c.Before.(*allotv1.Membership)
	return s.eachLive(ctx, tx, leaver.OrgId, func(e *edit) error {
		if e.OwnerID != leaver.UserId || len(e.SSHPublicKeys) == 0 {
			return nil
		}
		if err := e.setKeys(ctx, []string{}); err != nil {
			return err
		}
		return e.record(ctx, updated, "Its owner is no longer a member of the org.")
	})
}

// eraseKeyComments drops the comments, which tend to name a person, from the keys
// of all a deleted user's allocations. It records no change, whose snapshot would
// keep them, and revises nothing, since no node is sent a comment.
func eraseKeyComments(ctx context.Context, tx *change.Tx, c change.Change) error {
	q := allocationdb.New(tx)
	orgIDs, err := q.OrgsOfOwner(ctx, c.TargetID)
	if err != nil {
		return err
	}
	// An edit that is under way would save the comments again.
	for _, id := range orgIDs {
		if _, err := org.Lock(ctx, tx, id); err != nil {
			return err
		}
	}
	return q.EraseKeyComments(ctx, c.TargetID)
}
