package access

import (
	"context"
	"fmt"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/access/accessdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// RoleUpdated is recorded when an org changes one of its own roles.
const RoleUpdated change.Action = "role.updated"

const (
	roleCreated change.Action = "role.created"
	roleDeleted change.Action = "role.deleted"
)

// RoleLocator finds orgs' own roles for the authorizer.
var RoleLocator = OrgLocator(ids.Role, "role", func(ctx context.Context, tx *store.Tx, id string) (string, error) {
	role, err := accessdb.New(tx).GetRole(ctx, id)
	return role.OrgID, err
})

// Service is the RoleService.
type Service struct {
	writer *change.Writer
	roles  *Roles
}

// NewService returns the service.
func NewService(writer *change.Writer, roles *Roles) *Service {
	writer.On(Invalidate, RoleUpdated)
	return &Service{writer, roles}
}

// CreateRole creates a role.
func (s *Service) CreateRole(ctx context.Context, req *allotv1.CreateRoleRequest) (*allotv1.CreateRoleResponse, error) {
	if _, builtIn := s.roles.rights[req.Name]; builtIn || slices.Contains(s.roles.Names(""), req.Name) {
		return nil, fault.Invalid("name", "%q is a built-in role's; choose another", req.Name)
	}
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.CreateRoleResponse, error) {
		role := accessdb.Role{ID: ids.Role.New(), OrgID: req.OrgId, Name: req.Name, Description: req.Description}
		err := tx.Reserve(ctx, store.Name{Field: "name", Value: role.Name, Holder: func(ctx context.Context, name string) (string, error) {
			holder, err := accessdb.New(tx).HoldRole(ctx, accessdb.HoldRoleParams{OrgID: role.OrgID, Name: name})
			return holder.ID, err
		}})
		if err != nil {
			return nil, err
		}
		err = s.save(ctx, tx, &role, req.Permissions)
		tx.Record(change.Change{Action: roleCreated, OrgID: role.OrgID, TargetID: role.ID, After: show(role)})
		return &allotv1.CreateRoleResponse{Role: show(role)}, err
	})
}

// UpdateRole changes the fields that are given.
func (s *Service) UpdateRole(ctx context.Context, req *allotv1.UpdateRoleRequest) (*allotv1.UpdateRoleResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.UpdateRoleResponse, error) {
		old, err := s.lock(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		role, rights := old, old.Permissions
		rpc.Set(&role.Description, req.Description)
		if len(req.Permissions) > 0 || slices.Contains(req.Clear, "permissions") {
			rights = req.Permissions
		}
		err = s.save(ctx, tx, &role, rights)
		tx.Record(change.Change{Action: RoleUpdated, OrgID: role.OrgID, TargetID: role.ID, Before: show(old), After: show(role)})
		return &allotv1.UpdateRoleResponse{Role: show(role)}, err
	})
}

// DeleteRole deletes a role that nothing holds or offers.
func (s *Service) DeleteRole(ctx context.Context, req *allotv1.DeleteRoleRequest) (*allotv1.DeleteRoleResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.DeleteRoleResponse, error) {
		role, err := s.lock(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		q := accessdb.New(tx)
		holder, held, err := store.Found(q.HolderOfRole(ctx, accessdb.HolderOfRoleParams{OrgID: role.OrgID, Name: role.Name, Now: tx.Now()}))
		if held {
			err = fault.New(fault.InUse, "The role %s is held or offered by %s. Change or remove that first.", role.Name, holder).With("id", holder)
		}
		if err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: roleDeleted, OrgID: role.OrgID, TargetID: role.ID, Before: show(role)})
		return &allotv1.DeleteRoleResponse{}, q.DeleteRole(ctx, role.ID)
	})
}

// GetRole reads a role.
func (s *Service) GetRole(ctx context.Context, req *allotv1.GetRoleRequest) (*allotv1.GetRoleResponse, error) {
	return store.Read(ctx, s.writer.DB, func(tx *store.Tx) (*allotv1.GetRoleResponse, error) {
		role, err := accessdb.New(tx).GetRole(ctx, req.Id)
		return &allotv1.GetRoleResponse{Role: show(role)}, store.IfNone(err, fault.Missing("role", req.Id))
	})
}

// ListRoles lists an org's own roles.
func (s *Service) ListRoles(ctx context.Context, req *allotv1.ListRolesRequest) (*allotv1.ListRolesResponse, error) {
	rows, page, err := rpc.List(ctx, s.writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]accessdb.Role, error) {
		return accessdb.New(tx).ListRoles(ctx, accessdb.ListRolesParams{AfterID: page.After, PageLimit: page.Limit(), OrgID: req.OrgId, Name: req.Name})
	})
	if err != nil {
		return nil, err
	}
	roles, next := rpc.Cut(page, rows, func(role accessdb.Role) string { return role.ID }, show)
	return &allotv1.ListRolesResponse{Roles: roles, NextPageToken: next}, nil
}

// GetRoleCatalog returns the built-in roles. An owner has all that a role can.
func (s *Service) GetRoleCatalog(context.Context, *allotv1.GetRoleCatalogRequest) (*allotv1.GetRoleCatalogResponse, error) {
	catalog := &allotv1.GetRoleCatalogResponse{Permissions: s.roles.rights[Owner]}
	for _, name := range s.roles.Names(inAnOrg) {
		catalog.BuiltIn = append(catalog.BuiltIn, &allotv1.Role{Name: name, Permissions: s.roles.rights[name]})
	}
	return catalog, nil
}

// lock returns a role that the caller may change: one with no right that they lack.
func (s *Service) lock(ctx context.Context, tx *change.Tx, id string) (accessdb.Role, error) {
	role, err := accessdb.New(tx).LockRole(ctx, id)
	if err != nil {
		return role, store.IfNone(err, fault.Missing("role", id))
	}
	return role, s.roles.checkRights(rpc.CallOf(ctx).Caller, role.OrgID, role.Name, role.Permissions)
}

func (s *Service) save(ctx context.Context, tx *change.Tx, role *accessdb.Role, rights []string) error {
	for i, right := range rights {
		if !slices.Contains(s.roles.rights[Owner], right) {
			return fault.Invalid(fmt.Sprintf("permissions[%d]", i), "%q is not one that a role can be given; `allot role catalog` lists those", right)
		}
	}
	if err := s.roles.checkRights(rpc.CallOf(ctx).Caller, role.OrgID, role.Name, rights); err != nil {
		return err
	}
	role.Permissions = sortedSet(rights)
	return accessdb.New(tx).SaveRole(ctx, accessdb.SaveRoleParams(*role))
}

func show(role accessdb.Role) *allotv1.Role {
	return &allotv1.Role{Id: role.ID, OrgId: role.OrgID, Name: role.Name, Description: role.Description, Permissions: role.Permissions}
}
