package allocation

import (
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The actions that bear on who may enter an allocation.
const (
	// Edited may have changed whom it is shared with.
	Edited = updated
	// Began is its becoming active.
	Began change.Action = "allocation." + active
	// Ended is the start of its release.
	Ended change.Action = "allocation." + releasing

	accessRevoked change.Action = "allocation.access_revoked"
)

// An Entrance is the way into an active allocation.
type Entrance struct {
	Org org.Org
	// Principal is whom a certificate must name.
	Principal string
	Nodes     []*allotv1.AllocationNode
}

// Entrance returns the way into an allocation, which holds until tx ends. It
// refuses one that is not active or is locked, and doesn't ask who is calling.
func (s *Service) Entrance(ctx context.Context, tx *change.Tx, id string) (Entrance, error) {
	e, err := s.lock(ctx, tx, id)
	switch {
	case err != nil:
		return Entrance{}, err
	case e.State != active:
		return Entrance{}, wrongState(e.Allocation, "can be entered only while it is active")
	case e.Locked:
		return Entrance{}, fault.New(fault.OrgSuspended, "Allocation %q is locked, as its org is suspended. It opens again when the org is reactivated.", e.Name)
	}
	return Entrance{Org: e.org, Principal: s.authority(e.Allocation).Principal, Nodes: e.shown.Nodes}, nil
}

// Revoke voids every certificate of an allocation, and ends its open sessions.
func (s *Service) Revoke(ctx context.Context, tx *change.Tx, id, reason string) error {
	e, err := s.lock(ctx, tx, id)
	if err != nil {
		return err
	}
	e.Epoch++
	e.drawClusterKey()
	if err := e.revise(ctx); err != nil {
		return err
	}
	return e.record(ctx, accessRevoked, reason)
}

func (s *Service) authority(a allocationdb.Allocation) backend.Authority {
	return backend.Authority{Key: s.AuthorityKey, Principal: backend.PrincipalFor(a.ID, a.Epoch)}
}

// AwaitSync waits up to limit for every node to have an allocation's present
// revision, and reports whether they do. It doesn't wait for a node that has failed.
func (s *Service) AwaitSync(ctx context.Context, id string, limit time.Duration) (bool, error) {
	changed, cancel := s.Watch(id)
	defer cancel()
	for timeout := time.After(limit); ; {
		row, err := store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (allocationdb.GetRow, error) { return allocationdb.New(tx).Get(ctx, id) })
		if a := row.Allocation; err != nil || !needsSync(a) || a.Attempts > 0 {
			return !needsSync(a), err
		}
		select {
		case <-changed:
		case <-timeout:
			return false, nil
		case <-s.draining:
			return false, nil
		case <-ctx.Done():
			return false, ctx.Err()
		}
	}
}
