package access

import (
	"slices"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/rpc"
)

func (r *Roles) loadHeld() error {
	for _, subject := range r.subjects {
		lines, err := r.enforcer.GetImplicitPermissionsForUser(subject)
		if err != nil {
			return err
		}
		for _, line := range lines {
			r.held[subject] = append(r.held[subject], line[1])
		}
	}
	return nil
}

// HeldBy returns the permissions that one of a caller's roles gives now, at any reach, sorted.
func (r *Roles) HeldBy(caller rpc.Caller, b rpc.Binding) ([]string, error) {
	permissions := r.held[place(b.OrgID)+b.Role]
	if b.Permissions != nil {
		permissions = slices.Clone(r.held[insider])
		for _, right := range b.Permissions {
			name, _, _ := strings.Cut(right, ":")
			permissions = append(permissions, name)
		}
	}
	return r.unbarred(permissions, slices.Concat(b.Restraints, caller.Restraints))
}

// HeldOverSelf returns what a caller may do to themselves now, sorted.
func (r *Roles) HeldOverSelf(caller rpc.Caller) ([]string, error) {
	return r.unbarred(r.held[selfOf(caller)], caller.Restraints)
}

func (r *Roles) unbarred(permissions []string, restraints []rpc.Restraint) (kept []string, _ error) {
	for _, permission := range sortedSet(permissions) {
		barred, err := r.barring(permission, restraints)
		if err != nil {
			return nil, err
		}
		if barred == "" {
			kept = append(kept, permission)
		}
	}
	return kept, nil
}
