package access

import (
	"context"
	"fmt"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/memo"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// OrgLocator returns the Locator of a kind whose objects belong to an org, and to no one in it.
func OrgLocator(kind ids.Kind, noun string, orgOf func(context.Context, *store.Tx, string) (string, error)) Locator {
	return Locator{Kind: kind, Noun: noun, Find: func(ctx context.Context, tx *store.Tx, id string) (Target, error) {
		orgID, err := orgOf(ctx, tx, id)
		return Target{OrgID: orgID}, err
	}}
}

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
	// Lasting says that an object is never deleted, and always the same target.
	Lasting bool
	// Find returns the query's "no rows" for an object that doesn't exist.
	Find func(ctx context.Context, tx *store.Tx, id string) (Target, error)
}

// An Authorizer is the pipeline's [rpc.Authorizer].
type Authorizer struct {
	*Roles
	db       *store.DB
	locators []Locator
	lasting  memo.Map[string, Target]
}

// NewAuthorizer returns an Authorizer for the targets that some locators find.
func NewAuthorizer(roles *Roles, db *store.DB, locators []Locator) *Authorizer {
	return &Authorizer{roles, db, locators, memo.New[string, Target](CachedCallers)}
}

// Authorize finds the call's target, and a role of the caller's that covers it.
// To a caller with no role there, the target reads as if it did not exist.
func (a *Authorizer) Authorize(ctx context.Context, caller rpc.Caller, method rpc.Method, targetID string) (rpc.Grant, error) {
	target, err := a.locate(ctx, caller, method, targetID)
	if err != nil {
		return rpc.Grant{}, err
	}
	permission := method.Guard.GetPermission()
	grant, barred, err := a.byRole(caller, permission, target)
	if err == nil && grant == (rpc.Grant{}) && targetID == "" {
		grant, err = a.overSelf(caller, permission)
	}
	if err == nil && grant != (rpc.Grant{}) {
		if barred, err = a.barring(permission, caller.Restraints); barred == "" {
			return grant, err
		}
	}
	if err != nil {
		return rpc.Grant{}, err
	}
	refused := rpc.Grant{OrgID: target.OrgID, ByPlatformRole: caller.OnPlatform()}
	if inSeveral := target.OrgID == "" && len(caller.Roles) > 1 && !refused.ByPlatformRole; inSeveral && method.Reads() && method.Guard.GetTarget() == "org_id" {
		return refused, fault.Invalid("org_id", "is missing, and you are in several orgs; give the ID of one")
	}
	return refused, refusal(barred, permission).With("permission", permission)
}

// Allows reports whether a caller also has a permission in an org, for a request that needs a second.
func (r *Roles) Allows(caller rpc.Caller, permission, orgID string) (bool, error) {
	grant, _, err := r.byRole(caller, permission, Target{OrgID: orgID})
	return grant.Any, err
}

// Covers reports whether one of a caller's roles has a permission on a target, whatever restrains it for now.
func (r *Roles) Covers(caller rpc.Caller, permission string, target Target) (bool, error) {
	grant, barred, err := r.byRole(caller, permission, target)
	return grant != rpc.Grant{} || barred != "", err
}

// byRole returns the grant of the first role that covers the target, or else a restraint that stood in one's way.
func (r *Roles) byRole(caller rpc.Caller, permission string, target Target) (_ rpc.Grant, barred rpc.Restraint, _ error) {
	// A role in the org comes before one on the platform, so that a tenant never acts as an operator needlessly.
	for _, orgID := range slices.Compact([]string{target.OrgID, ""}) {
		for _, b := range caller.Roles {
			if b.OrgID != orgID {
				continue
			}
			grant, err := r.reach(b, permission)
			if err != nil {
				return rpc.Grant{}, "", err
			}
			if !covers(grant, caller, target) {
				continue
			}
			if barred, err = r.barring(permission, b.Restraints); barred == "" {
				grant.OrgID, grant.ByPlatformRole = target.OrgID, orgID == ""
				return grant, "", err
			}
		}
	}
	return rpc.Grant{}, barred, nil
}

func (a *Authorizer) overSelf(caller rpc.Caller, permission string) (rpc.Grant, error) {
	grant, err := a.reachOf(permission, selfOf(caller))
	grant.OverSelf = grant.Any
	return grant, err
}

// selfOf returns the subject that has what a caller may do to themselves.
func selfOf(caller rpc.Caller) string {
	if caller.Person {
		return "self:person"
	}
	return "self:caller"
}

func refusal(barred rpc.Restraint, permission string) *fault.Error {
	switch barred {
	case rpc.Suspended:
		return fault.New(fault.OrgSuspended, "The org is suspended, and can only see and pay its bill, and release its allocations. Pay what `allot subscription status` shows as overdue, or ask an operator to reactivate it.")
	case rpc.ReadOnly:
		return fault.New(fault.OrgReadOnly, "The org is read-only because of an unpaid bill, and can only read, pay and release. Pay what `allot subscription status` shows as overdue, or ask an operator.")
	case rpc.NoAPIAccess:
		return fault.New(fault.APIAccessDisabled, "The org's plan has no API access. Use allot login, or ask an operator for a plan with api_access.")
	case rpc.Unverified:
		return fault.New(fault.EmailUnverified, "Your email is not verified. Run allot account verify with the code that was sent to it.")
	case rpc.Delegated:
		return fault.New(fault.PermissionDenied, "An API key or an identity provider's token can't do this. Use allot login.")
	case rpc.Impersonated:
		return fault.New(fault.PermissionDenied, "An impersonation can't do this. Use your own identity, or ask the user.")
	}
	return fault.New(fault.PermissionDenied, "Your role lacks the permission %s here. Ask an owner or an operator for one that has it.", permission)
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
	case id == "" && method.Reads() && !caller.OnPlatform():
		return Target{OrgID: caller.OrgID}, nil
	case id == "":
		return Target{}, nil
	case holdsRoleIn(caller, id):
		return Target{OrgID: id}, nil
	}
	i := slices.IndexFunc(a.locators, func(l Locator) bool { return l.Kind == ids.KindOf(id) })
	if i < 0 {
		return Target{}, fmt.Errorf("no locator knows the target of %s", method.Procedure())
	}
	target, found, err := a.find(ctx, a.locators[i], id)
	if err != nil {
		return Target{}, err
	}
	if !found || !holdsRoleIn(caller, target.OrgID) && !caller.OnPlatform() {
		return Target{}, fault.Missing(a.locators[i].Noun, id)
	}
	return target, nil
}

func (a *Authorizer) find(ctx context.Context, l Locator, id string) (_ Target, found bool, _ error) {
	if target, known := a.lasting.Get(id); known {
		return target, true, nil
	}
	ctx = store.WithSystem(ctx, "locate a call's target")
	target, found, err := store.Found(store.Read(ctx, a.db, func(tx *store.Tx) (Target, error) { return l.Find(ctx, tx, id) }))
	if found && l.Lasting && !store.Rehearsing(ctx) {
		a.lasting.Set(id, target)
	}
	return target, found, err
}

// holdsRoleIn reports whether the caller has a role in an org.
func holdsRoleIn(caller rpc.Caller, orgID string) bool {
	return slices.ContainsFunc(caller.Roles, func(b rpc.Binding) bool { return b.OrgID == orgID })
}
