// Package access answers "may this caller do this here?" with Casbin, the
// built-in roles under policies/access, and the roles that orgs define.
package access

import (
	"errors"
	"slices"
	"strings"

	"github.com/casbin/casbin/v2"
	"github.com/casbin/casbin/v2/model"
	stringadapter "github.com/casbin/casbin/v2/persist/string-adapter"

	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/policies"
)

// The roles that the code itself must know.
const (
	// Admin is the platform role that has every permission.
	Admin = "admin"
	// Owner is the role in an org that has every permission there.
	Owner = "owner"
	// Member is the least role in an org.
	Member = "member"
)

// Names in the Casbin policy.
const (
	insider = "insider"
	// Each right that an org's own role can have is a role of one line, with this prefix.
	// So Casbin holds nothing of any org, and a custom role is a list of such roles.
	rightPrefix = "can:"
)

// Roles are the built-in roles. They never change while the server runs.
type Roles struct {
	enforcer *casbin.SyncedCachedEnforcer
	// subjects are the names that lines give permissions to, and permissions all that they give.
	subjects, permissions []string
	// rights holds what each built-in role of an org has beyond what all have, as "permission[:reach]".
	rights map[string][]string
	// held has the permissions of each subject, with those that it inherits.
	held map[string][]string
}

// LoadRoles reads the built-in model and roles.
func LoadRoles() (*Roles, error) {
	m, err := model.NewModelFromString(policies.Model)
	if err != nil {
		return nil, err
	}
	r := &Roles{rights: map[string][]string{}, held: map[string][]string{}}
	if r.enforcer, err = casbin.NewSyncedCachedEnforcer(m, stringadapter.NewAdapter(policies.Roles)); err != nil {
		return nil, err
	}
	r.enforcer.EnableAutoSave(false)
	lines, err := r.enforcer.GetPolicy()
	if err != nil {
		return nil, err
	}
	for _, line := range lines {
		r.subjects, r.permissions = append(r.subjects, line[0]), append(r.permissions, line[1])
	}
	r.subjects = sortedSet(r.subjects)
	return r, errors.Join(r.loadHeld(), r.loadRights())
}

func (r *Roles) loadRights() error {
	for _, name := range r.Names(inAnOrg) {
		lines, err := r.enforcer.GetImplicitPermissionsForUser(place(inAnOrg) + name)
		if err != nil {
			return err
		}
		for _, line := range lines {
			if !strings.HasPrefix(line[0], place(inAnOrg)) {
				continue
			}
			right := strings.TrimSuffix(line[1]+":"+line[2], ":any")
			r.rights[name] = sortedSet(append(r.rights[name], right))
			if _, err := r.enforcer.AddPolicy(rightPrefix+right, line[1], line[2]); err != nil {
				return err
			}
		}
	}
	return nil
}

func sortedSet(items []string) []string {
	return slices.Compact(append([]string{}, slices.Sorted(slices.Values(items))...))
}

// Knows reports whether any role has the permission.
func (r *Roles) Knows(permission string) bool { return slices.Contains(r.permissions, permission) }

// inAnOrg stands for the ID of any org.
const inAnOrg = "org"

// Names returns the built-in roles of an org, or with no org those of the platform.
func (r *Roles) Names(orgID string) []string {
	var names []string
	for _, subject := range r.subjects {
		if name, ok := strings.CutPrefix(subject, place(orgID)); ok {
			names = append(names, name)
		}
	}
	return names
}

func place(orgID string) string {
	if orgID == "" {
		return "platform:"
	}
	return "org:"
}

// reach asks Casbin which objects a role's permission covers.
func (r *Roles) reach(b rpc.Binding, permission string) (rpc.Grant, error) {
	if b.Permissions == nil {
		return r.reachOf(permission, place(b.OrgID)+b.Role)
	}
	subjects := []string{insider}
	for _, right := range b.Permissions {
		if name, _, _ := strings.Cut(right, ":"); name == permission {
			subjects = append(subjects, rightPrefix+right)
		}
	}
	return r.reachOf(permission, subjects...)
}

func (r *Roles) reachOf(permission string, subjects ...string) (grant rpc.Grant, err error) {
	for relation, covered := range map[string]*bool{"any": &grant.Any, "own": &grant.Own, "shared": &grant.Shared} {
		for _, subject := range subjects {
			has, err := r.enforcer.Enforce(subject, permission, relation)
			if err != nil {
				return rpc.Grant{}, err
			}
			*covered = *covered || has
		}
	}
	return grant, nil
}

// barring returns the first of the restraints that takes a permission away, or "".
func (r *Roles) barring(permission string, restraints []rpc.Restraint) (rpc.Restraint, error) {
	for _, restraint := range restraints {
		only, never := "only:"+string(restraint), "never:"+string(restraint)
		kept, err := r.enforcer.Enforce(only, permission, "any")
		if err != nil {
			return "", err
		}
		taken, err := r.enforcer.Enforce(never, permission, "any")
		if err != nil || taken || !kept && slices.Contains(r.subjects, only) {
			return restraint, err
		}
	}
	return "", nil
}
