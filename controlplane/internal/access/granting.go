package access

import (
	"context"
	"slices"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/access/accessdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// Hold checks that a request's field names a role of an org, or with no org of
// the platform, and keeps the role as it is until tx ends. It returns its rights in the org.
func (r *Roles) Hold(ctx context.Context, tx *change.Tx, orgID, field, role string) ([]string, error) {
	builtIn := r.Names(orgID)
	switch {
	case slices.Contains(builtIn, role) && orgID == "":
		return nil, nil
	case slices.Contains(builtIn, role):
		return r.rights[role], nil
	case orgID == "":
		return nil, fault.Invalid(field, "%q is no role on the platform, as one with no org must be; use one of: %s", role, strings.Join(builtIn, ", "))
	}
	own, err := accessdb.New(tx).HoldRole(ctx, accessdb.HoldRoleParams{OrgID: orgID, Name: role})
	return own.Permissions, store.IfNone(err,
		fault.Invalid(field, "%q is no role in this org; use one that it has defined, or one of: %s", role, strings.Join(builtIn, ", ")))
}

// CheckGrant refuses a caller who would give out, or take away, a role of an
// org that has a right which they lack there. Only admins handle the platform's roles.
func (r *Roles) CheckGrant(ctx context.Context, tx *change.Tx, orgID, role string) error {
	rights, err := r.Hold(ctx, tx, orgID, "role", role)
	if err != nil {
		return err
	}
	return r.checkRights(rpc.CallOf(ctx).Caller, orgID, role, rights)
}

func (r *Roles) checkRights(caller rpc.Caller, orgID, role string, rights []string) error {
	for _, right := range rights {
		permission, reach, _ := strings.Cut(right, ":")
		var has bool
		for _, b := range caller.Roles {
			if b.OrgID != orgID && b.OrgID != "" {
				continue
			}
			grant, err := r.reach(b, permission)
			if err != nil {
				return err
			}
			has = has || grant.Any || reach == "own" && grant.Own || reach == "shared" && grant.Shared
		}
		if !has {
			return fault.New(fault.PermissionDenied, "The role %s has the right %s, which you lack. Ask an owner or an operator.", role, right).With("permission", right)
		}
	}
	return nil
}

// IsAdmin reports whether a caller is a platform admin, whichever of their roles allowed the call.
func IsAdmin(caller rpc.Caller) bool {
	return slices.ContainsFunc(caller.Roles, func(b rpc.Binding) bool { return b.OrgID == "" && b.Role == Admin })
}

// LockAdmins makes changes to the set of platform admins take turns.
func LockAdmins(ctx context.Context, tx *change.Tx) error { return tx.Lock(ctx, "platform admins") }

// CheckNotLastAdmin refuses to let a platform role go, if it is that of the last admin.
func CheckNotLastAdmin(ctx context.Context, tx *change.Tx, holderID, platformRole string) error {
	if platformRole != Admin {
		return nil
	}
	if err := LockAdmins(ctx, tx); err != nil {
		return err
	}
	other, err := accessdb.New(tx).OtherAdminExists(ctx, holderID)
	if err == nil && !other {
		return fault.New(fault.InUse, "%s is the platform's last admin. Create another first.", holderID)
	}
	return err
}
