package terminal

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/identity"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/terminal/terminaldb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// entering is the RPC that a terminal's caller must still be allowed to make.
var entering = rpc.Method{
	Descriptor: allotv1.File_allot_v1_terminal_service_proto.Services().Get(0).Methods().ByName("CreateTerminalToken"),
	Guard:      &allotv1.Guard{Permission: "allocation.enter"},
}

// A proof finds a caller again, with their present rights. It has one of its fields.
type proof struct {
	// SessionID lets a terminal outlast the access token that asked for it.
	SessionID string `json:"session_id,omitempty"`
	KeyPrefix string `json:"key_prefix,omitempty"`
	// Token is an identity provider's, of which Allot has no record.
	Token string `json:"token,omitempty"`
}

func proofOf(call *rpc.Call) proof {
	if call.Caller.SessionID != "" {
		return proof{SessionID: call.Caller.SessionID}
	}
	if prefix, isKey := identity.KeyPrefix(call.Token()); isKey {
		return proof{KeyPrefix: prefix}
	}
	return proof{Token: call.Token()}
}

func (g gateway) recall(ctx context.Context, p proof) (rpc.Caller, error) {
	switch {
	case p.SessionID != "":
		return g.Auth.CallerOfSession(ctx, p.SessionID)
	case p.KeyPrefix != "":
		return g.Identity.CallerOfKey(ctx, p.KeyPrefix)
	}
	return g.pipeline.Resolve(ctx, p.Token)
}

// checkRight returns the caller and their grant if they may be in the terminal now, and else a refusal.
func (t *terminal) checkRight(ctx context.Context) (caller rpc.Caller, grant rpc.Grant, err error) {
	if caller, err = t.recall(ctx, t.proof); err != nil {
		return caller, grant, err
	}
	if grant, err = t.pipeline.Authorizer.Authorize(ctx, caller, entering, t.row.AllocationID); err != nil {
		return caller, grant, err
	}
	_, err = store.Read(ctx, t.Writer.DB, func(tx *store.Tx) (none struct{}, _ error) {
		return none, checkAllocation(ctx, tx, t.row.AllocationID, t.row.Node)
	})
	return caller, grant, err
}

func checkAllocation(ctx context.Context, tx *store.Tx, id string, node int32) error {
	switch a, err := terminaldb.New(tx).Allocation(ctx, id); {
	case err != nil:
		return err
	case a.State != "active":
		return fault.New(fault.InvalidStateTransition, "Allocation %q is %s, and only an active one has terminals. Wait until it is, or create another.", a.Name, a.State).
			With("from", a.State)
	case a.Locked:
		return fault.New(fault.OrgSuspended, "Allocation %q is locked, as its org is suspended. Ask an operator to reactivate the org.", a.Name)
	case node >= a.NodeCount:
		return fault.Invalid("node", "is %d, and the nodes of allocation %q count from 0 to %d; give one of those", node, a.Name, a.NodeCount-1)
	}
	return nil
}
