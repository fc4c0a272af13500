package naming_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestACallerGetsTheNamesOfWhatTheyMayRead(t *testing.T) {
	t.Parallel()
	srv, ctx := allottest.Start(t), t.Context()
	srv.NewSku("gpu", 1, 2)
	all := []string{"system", "user_none", "a\x00b", srv.NewUser("loner@example.edu").ID}
	furnish := func(slug string) string {
		org, person := srv.NewOrg(slug, 1000).Id, srv.NewUser(slug+"@example.edu")
		srv.AddMember(org, person, "developer")
		all = append(all, org, person.ID,
			must(srv.Operator.Projects.CreateProject(ctx, &allotv1.CreateProjectRequest{OrgId: org, Name: slug + "-project"})).Project.Id,
			must(srv.Operator.Identity.CreateServiceAccount(ctx, &allotv1.CreateServiceAccountRequest{OrgId: org, Name: slug + "-ci", Role: "member"})).ServiceAccount.Id,
			srv.Allocate(person.Client, &allotv1.CreateAllocationRequest{OrgId: org, Name: slug + "-run", Sku: "gpu"}).Id)
		return org
	}
	org, _ := furnish("physics"), furnish("biology")
	all = append(all,
		must(srv.Operator.Nodes.ListNodes(ctx, &allotv1.ListNodesRequest{Name: "gpu-1"})).Nodes[0].Id,
		must(srv.Operator.Plans.ListPlans(ctx, &allotv1.ListPlansRequest{})).Plans[0].Id)
	names := func(c *client.Client, orgID string) []string {
		got, err := c.Names.GetNames(ctx, &allotv1.GetNamesRequest{OrgId: orgID, Ids: all})
		require.NoError(t, err)
		return slices.Collect(maps.Values(got.Names))
	}
	common := func(slug string) []string {
		return []string{slug, slug + "@example.edu", slug + "-project", slug + "-ci"}
	}

	assert.ElementsMatch(t, common("physics"), names(srv.As(org, "member"), org), "another's private allocation has no name")
	assert.ElementsMatch(t, append(common("physics"), "physics-run"), names(srv.As(org, "owner"), ""))
	tenants := slices.Concat(common("physics"), common("biology"), []string{"physics-run", "biology-run", "default"})
	assert.ElementsMatch(t, tenants, names(srv.As("", "billing_operator"), ""))
	assert.ElementsMatch(t, append(tenants, "loner@example.edu", "gpu-1"), names(srv.As("", "viewer"), ""))
}
