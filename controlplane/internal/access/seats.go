package access

import (
	"context"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/access/accessdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// Topic has a notice whenever what a token stands for may have changed.
const Topic store.Topic = "credentials"

// CachedCallers bounds each cache on [Topic].
const CachedCallers = 20_000

// Invalidate is the reaction to every change of what a token stands for.
func Invalidate(_ context.Context, tx *change.Tx, _ change.Change) error {
	tx.Notify(Topic, "")
	return nil
}

// Seats are the roles that one person or service account holds in orgs that are not archived.
type Seats []accessdb.SeatsRow

// SeatsOf reads them, in a transaction that sees every org.
func SeatsOf(ctx context.Context, tx *store.Tx, holderID string) (Seats, error) {
	return accessdb.New(tx).Seats(ctx, holderID)
}

// HaveAPIAccess reports whether an API key would count in any of them.
func (s Seats) HaveAPIAccess() bool {
	return slices.ContainsFunc(s, func(seat accessdb.SeatsRow) bool { return seat.APIAccess })
}

// ErrNoAPIAccess refuses a key that would count nowhere.
var ErrNoAPIAccess = fault.New(fault.APIAccessDisabled, "An API key needs a role in an org whose plan has api_access. Ask an owner or an operator.")

// Seat gives a caller these roles, and a role on the platform if any. The flag
// says that they come with an API key, and not in a session.
func (s Seats) Seat(caller rpc.Caller, platformRole string, byKey bool) rpc.Caller {
	for _, seat := range s {
		b := rpc.Binding{OrgID: seat.OrgID, OrgSlug: seat.Slug, OrgName: seat.DisplayName, Role: seat.Role, Permissions: seat.Permissions}
		if byKey && !seat.APIAccess {
			b.Restraints = append(b.Restraints, rpc.NoAPIAccess)
		}
		if seat.Suspended {
			b.Restraints = append(b.Restraints, rpc.Suspended)
		}
		if seat.ReadOnly {
			b.Restraints = append(b.Restraints, rpc.ReadOnly)
		}
		caller.Roles = append(caller.Roles, b)
	}
	if platformRole != "" {
		caller.Roles = append(caller.Roles, rpc.Binding{Role: platformRole})
	} else if len(s) == 1 {
		caller.OrgID, caller.PlanID = s[0].OrgID, s[0].PlanID
	}
	return caller
}
