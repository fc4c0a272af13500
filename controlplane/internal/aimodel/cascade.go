package aimodel

import (
	"context"
	"fmt"

	"github.com/allot-cloud/allot/controlplane/internal/aimodel/aimodeldb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// warnOfUnused tells an operator whose change to a model takes orgs' credentials out of use.
func warnOfUnused(ctx context.Context, tx *change.Tx, old, m aimodeldb.AIModel) error {
	credentials, err := aimodeldb.New(tx).CredentialsForModel(ctx, m.Name)
	var unused int
	for _, c := range credentials {
		if unusedReason(c, old) == "" && unusedReason(c, m) != "" {
			unused++
		}
	}
	if unused > 0 {
		rpc.CallOf(ctx).Warn(&allotv1.Denial{Reason: string(fault.InUse), Message: fmt.Sprintf(
			"Calls to %s no longer use the own keys of %d of the orgs, which now pay its prices. `allot ai credential list` shows which, and why.", m.Name, unused)})
	}
	return err
}

func dropCredentialsFor(ctx context.Context, tx *change.Tx, m aimodeldb.AIModel, reason string) error {
	credentials, err := aimodeldb.New(tx).CredentialsForModel(ctx, m.Name)
	for i := 0; err == nil && i < len(credentials); i++ {
		err = dropCredential(ctx, tx, credentials[i], m, reason)
	}
	return err
}

func dropCredentialsOfOrg(ctx context.Context, tx *change.Tx, archived change.Change) error {
	credentials, err := aimodeldb.New(tx).CredentialsOfOrg(ctx, archived.OrgID)
	if err != nil || len(credentials) == 0 {
		return err
	}
	set, err := load(ctx, tx.Tx)
	for i := 0; err == nil && i < len(credentials); i++ {
		err = dropCredential(ctx, tx, credentials[i], set[credentials[i].Model].row, "The org was deleted.")
	}
	return err
}

func dropCredential(ctx context.Context, tx *change.Tx, c aimodeldb.AICredential, m aimodeldb.AIModel, reason string) error {
	tx.Record(change.Change{Action: credentialDeleted, OrgID: c.OrgID, TargetID: c.ID, Before: showCredential(c, m), Reason: reason})
	return aimodeldb.New(tx).DeleteCredential(ctx, c.ID)
}
