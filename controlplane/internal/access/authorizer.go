package access

import (
	"context"
	"fmt"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// A Target is what a call acts on, as far as access cares.
type Target struct {
	// OrgID is empty for an object of the platform's.
	OrgID string
	// OwnerID is set on an object that one caller owns, and Shared if the org may use it.
	OwnerID string
	Shared  bool
}

// A Locator finds the objects of one kind, in any org.
type Locator struct {
	Kind ids.Kind
	// Noun names the kind in errors.
	Noun string
	// Find returns the query's "no rows" for an object that doesn't exist.
	Find func(ctx context.Context, tx *store.Tx, id string) (Target, error)
}

// An Authorizer is the pipeline's [rpc.Authorizer].
type Authorizer struct {
	*Roles
	DB       *store.DB
	Locators []Locator
}

// Authorize finds the call's target, and a role of the caller's that covers it.
// To a caller with no role there, the target reads as if it did not exist.
func (a *Authorizer) Authorize(ctx context.Context, caller rpc.Caller, method rpc.Method, targetID string) (rpc.Grant, error) {
	target, err := a.locate(ctx, caller, method, targetID)
	if err != nil {
		return rpc.Grant{}, err
	}
	permission := method.Guard.GetPermission()
	var suspended bool
	// A role in the org comes before one on the platform, so that a tenant never acts as an operator needlessly.
	for _, orgID := range slices.Compact([]string{target.OrgID, ""}) {
		for _, b := range caller.Roles {
			if b.OrgID != orgID {
				continue
			}
			grant, err := a.reach(b, permission)
			if err != nil {
				return rpc.Grant{}, err
			}
			if covers(grant, caller, target) {
				grant.OrgID, grant.ByPlatformRole = target.OrgID, orgID == ""
				return grant, nil
			}
			suspended = suspended || b.Suspended
		}
	}
	refused := rpc.Grant{OrgID: target.OrgID, ByPlatformRole: holdsRoleIn(caller, "")}
	if suspended {
		return refused, fault.New(fault.OrgSuspended,
			"Org %s is suspended, and can only see its bill and release its allocations. Ask an operator to reactivate it.", target.OrgID)
	}
	return refused, fault.New(fault.PermissionDenied,
		"Your role lacks the permission %s here. Use a key with a role that has it, or ask an owner or an operator.", permission).
		With("permission", permission)
}

// covers lets any reach through to an object that no one owns, such as an org:
// what the handler then lists, it narrows by the grant.
func covers(g rpc.Grant, caller rpc.Caller, t Target) bool {
	if t.OwnerID == "" {
		return g.Any || g.Own || g.Shared
	}
	return g.Any || g.Own && t.OwnerID == caller.ID || g.Shared && t.Shared
}

func (a *Authorizer) locate(ctx context.Context, caller rpc.Caller, method rpc.Method, id string) (Target, error) {
	switch {
	case id == "" && method.Reads() && !holdsRoleIn(caller, ""):
		return Target{OrgID: caller.OrgID}, nil
	case id == "":
		return Target{}, nil
	case holdsRoleIn(caller, id):
		return Target{OrgID: id}, nil
	}
	i := slices.IndexFunc(a.Locators, func(l Locator) bool { return l.Kind == ids.KindOf(id) })
	if i < 0 {
		return Target{}, fmt.Errorf("no locator knows the target of %s", method.Procedure())
	}
	ctx = store.WithSystem(ctx, "locate a call's target")
	target, found, err := store.Found(store.Read(ctx, a.DB, func(tx *store.Tx) (Target, error) {
		return a.Locators[i].Find(ctx, tx, id)
	}))
	if err != nil {
		return Target{}, err
	}
	if !found || !holdsRoleIn(caller, target.OrgID) && !holdsRoleIn(caller, "") {
		return Target{}, fault.Missing(a.Locators[i].Noun, id)
	}
	return target, nil
}

// holdsRoleIn reports whether the caller has a role in an org, or with no org on the platform.
func holdsRoleIn(caller rpc.Caller, orgID string) bool {
	return slices.ContainsFunc(caller.Roles, func(b rpc.Binding) bool { return b.OrgID == orgID })
}
