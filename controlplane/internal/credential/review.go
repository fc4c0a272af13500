package credential

import (
	"context"
	"fmt"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/allocation"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/credential/credentialdb"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// mayEnter is the permission that an entrant must keep.
const mayEnter = "allocation.enter"

// reviewJob's target is an allocation, an org, a user or a service account. It follows
// each new entrant as well as each change of rights, so whichever commits last is seen.
var reviewJob = job.Kind{Name: "credential.review", Queue: job.Database}

func noteEntrant(ctx context.Context, tx *change.Tx, id, orgID, holderID string) error {
	if holderID == rpc.System {
		return nil
	}
	added, err := credentialdb.New(tx).AddEntrant(ctx, credentialdb.AddEntrantParams{AllocationID: id, OrgID: orgID, HolderID: holderID})
	if err != nil || added == 0 {
		return err
	}
	return tx.Enqueue(ctx, reviewJob, id)
}

func reviewOrg(ctx context.Context, tx *change.Tx, c change.Change) error {
	return tx.Enqueue(ctx, reviewJob, c.OrgID)
}

func reviewTarget(ctx context.Context, tx *change.Tx, c change.Change) error {
	return tx.Enqueue(ctx, reviewJob, c.TargetID)
}

func forgetEntrants(ctx context.Context, tx *change.Tx, c change.Change) error {
	return credentialdb.New(tx).ForgetEntrants(ctx, c.TargetID)
}

// review revokes the certificates of each allocation that has an entrant who may no longer enter.
func (s *Service) review(ctx context.Context, targetID string) error {
	entered, err := store.Read(ctx, s.Writer.DB, func(tx *store.Tx) ([]credentialdb.EnteredRow, error) {
		return credentialdb.New(tx).Entered(ctx, targetID)
	})
	for i := 0; err == nil && i < len(entered); i++ {
		err = s.Writer.Do(ctx, func(tx *change.Tx) error {
			return s.reviewAllocation(ctx, tx, entered[i].AllocationID, entered[i].OrgID)
		})
	}
	return err
}

func (s *Service) reviewAllocation(ctx context.Context, tx *change.Tx, id, orgID string) error {
	if _, err := org.Lock(ctx, tx, orgID); err != nil {
		return err
	}
	holderID, err := s.firstWithoutRight(ctx, tx.Tx, id)
	if err != nil || holderID == "" {
		return err
	}
	if err := credentialdb.New(tx).ForgetEntrants(ctx, id); err != nil {
		return err
	}
	return s.Allocations.Revoke(ctx, tx, id, fmt.Sprintf("%s was let in, and no longer has the right.", holderID))
}

// firstWithoutRight returns an entrant whose roles no longer reach an allocation, or "".
func (s *Service) firstWithoutRight(ctx context.Context, tx *store.Tx, id string) (string, error) {
	target, err := allocation.Locator.Find(ctx, tx, id)
	if err != nil {
		return "", err
	}
	entrants, err := credentialdb.New(tx).Entrants(ctx, id)
	if err != nil {
		return "", err
	}
	for _, e := range entrants {
		seats, err := access.SeatsOf(ctx, tx, e.HolderID)
		if err != nil {
			return "", err
		}
		covered, err := s.Roles.Covers(seats.Seat(rpc.Caller{ID: e.HolderID}, e.PlatformRole, false), mayEnter, target)
		if err != nil || e.Deleted || !covered {
			return e.HolderID, err
		}
	}
	return "", nil
}
