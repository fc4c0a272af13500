package access

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/rpc"
)

// Granting a role is not checked against the granter's own rights, because this holds.
func TestWhoeverGrantsRolesHasAllThatTheyGive(t *testing.T) {
	roles, err := LoadRoles()
	require.NoError(t, err)
	var all []rpc.Binding
	for _, orgID := range []string{"", "org_1"} {
		for _, name := range roles.Names(orgID) {
			all = append(all, rpc.Binding{OrgID: orgID, Role: name})
		}
	}
	require.Len(t, all, 8)
	reach := func(b rpc.Binding, permission string) rpc.Grant {
		grant, err := roles.reach(b, permission)
		require.NoError(t, err)
		return grant
	}

	var granters []string
	for _, granter := range all {
		if !reach(granter, "service_account.write").Any {
			continue
		}
		granters = append(granters, granter.Role)
		for _, granted := range all {
			if granter.OrgID != "" && granted.OrgID == "" {
				continue
			}
			for _, permission := range roles.permissions {
				if reach(granted, permission) != (rpc.Grant{}) {
					assert.True(t, reach(granter, permission).Any, "%s could give %s's %s", granter.Role, granted.Role, permission)
				}
			}
		}
	}
	assert.Equal(t, []string{"admin", "owner"}, granters)
}
