package cli

import (
	"strings"

	"github.com/spf13/cobra"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func roleCommand() *cobra.Command {
	which := inputs{arg("ROLE", "id").as(roleID), orgScope}
	settings := inputs{
		flag("description", "a line of `TEXT` on what it is for"),
		flag("permission", "a `PERMISSION` from allot role catalog").into("permissions"),
	}
	return group("role", "Manage an org's own roles",
		command("catalog", "Show the built-in roles, and what a role can be given", call(api.RoleServiceClient.GetRoleCatalog), catalogTable.one),
		command("create", "Create a role, of rights that you have yourself", call(api.RoleServiceClient.CreateRole), roleTable.one,
			arg("NAME", "name"), settings, inOrg),
		command("get", "Show a role", call(api.RoleServiceClient.GetRole), roleTable.one, which),
		command("list", "List an org's own roles", callPages(api.RoleServiceClient.ListRoles), roleTable.list, inOrg),
		command("update", "Change a role; --permission replaces all", call(api.RoleServiceClient.UpdateRole), roleTable.one,
			which, settings, clearFlag(map[string]string{"permission": "permissions"})),
		command("delete", "Delete a role that nothing holds or offers", call(api.RoleServiceClient.DeleteRole), says("The role is deleted."), which),
	)
}

var roleID = idInOrg(noun{"role", "role", "allot role list, or for built-in roles allot role catalog"}, func(s *session, org, name string) ([]*allotv1.Role, error) {
	resp, err := s.Roles.ListRoles(s.ctx, &allotv1.ListRolesRequest{OrgId: org, Name: name})
	return resp.GetRoles(), err
})

var roleTable = table[*allotv1.Role]{
	col("ID", (*allotv1.Role).GetId),
	detail("Org", (*allotv1.Role).GetOrgId),
	col("Name", (*allotv1.Role).GetName),
	col("Description", (*allotv1.Role).GetDescription),
	details("Permissions", (*allotv1.Role).GetPermissions),
}

var catalogTable = table[*allotv1.GetRoleCatalogResponse]{
	details("Built-in roles", func(c *allotv1.GetRoleCatalogResponse) []string {
		return mapped(c.GetBuiltIn(), func(r *allotv1.Role) string { return r.GetName() + ": " + strings.Join(r.GetPermissions(), ", ") })
	}),
	details("Permissions", (*allotv1.GetRoleCatalogResponse).GetPermissions),
}
