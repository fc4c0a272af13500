// Package access answers "may this caller do this here?" with Casbin and the
// built-in roles under policies/access.
package access

import (
	"slices"
	"strings"

	"github.com/casbin/casbin/v2"
	"github.com/casbin/casbin/v2/model"
	stringadapter "github.com/casbin/casbin/v2/persist/string-adapter"

	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/policies"
)

// Admin is the platform role that has every permission.
const Admin = "admin"

// Roles are the built-in roles. They never change while the server runs.
type Roles struct {
	enforcer *casbin.SyncedCachedEnforcer
	// subjects are the names that lines give permissions to, and permissions all that they give.
	subjects, permissions []string
}

// LoadRoles reads the built-in model and roles.
func LoadRoles() (*Roles, error) {
	m, err := model.NewModelFromString(policies.Model)
	if err != nil {
		return nil, err
	}
	r := new(Roles)
	if r.enforcer, err = casbin.NewSyncedCachedEnforcer(m, stringadapter.NewAdapter(policies.Roles)); err != nil {
		return nil, err
	}
	lines, err := r.enforcer.GetPolicy()
	for _, line := range lines {
		r.subjects, r.permissions = append(r.subjects, line[0]), append(r.permissions, line[1])
	}
	slices.Sort(r.subjects)
	r.subjects = slices.Compact(r.subjects)
	return r, err
}

// Knows reports whether any role has the permission.
func (r *Roles) Knows(permission string) bool { return slices.Contains(r.permissions, permission) }

// Names returns the roles that can be held in an org, or with no org on the platform.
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
func (r *Roles) reach(b rpc.Binding, permission string) (grant rpc.Grant, err error) {
	standing := "active"
	if b.Suspended {
		standing = "suspended"
	}
	for relation, covered := range map[string]*bool{"any": &grant.Any, "own": &grant.Own, "shared": &grant.Shared} {
		if *covered, err = r.enforcer.Enforce(place(b.OrgID)+b.Role, permission, relation, standing); err != nil {
			return rpc.Grant{}, err
		}
	}
	return grant, nil
}
