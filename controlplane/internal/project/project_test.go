package project_test

import (
	"fmt"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func create(t *testing.T, c *client.Client, orgID, name string) *allotv1.Project {
	t.Helper()
	created, err := c.Projects.CreateProject(t.Context(), &allotv1.CreateProjectRequest{OrgId: orgID, Name: name, Description: "about " + name})
	require.NoError(t, err)
	return created.Project
}

func names(t *testing.T, c *client.Client, req *allotv1.ListProjectsRequest) (all []string) {
	t.Helper()
	projects, err := client.Collect(client.All(t.Context(), c.Projects.ListProjects, req, (*allotv1.ListProjectsResponse).GetProjects))
	require.NoError(t, err)
	for _, p := range projects {
		all = append(all, p.Name)
	}
	return all
}

func TestANameIsUniqueInItsOrgUntilItsProjectIsDeleted(t *testing.T) {
	t.Parallel()
	srv, ctx := allottest.Start(t), t.Context()
	org := srv.NewOrg("physics", 0)
	owner := srv.As(org.Id, "owner")
	vision, speech := create(t, owner, org.Id, "vision"), create(t, owner, org.Id, "speech")
	create(t, srv.Operator, srv.NewOrg("biology", 0).Id, "vision")

	_, err := owner.Projects.CreateProject(ctx, &allotv1.CreateProjectRequest{OrgId: org.Id, Name: "vision"})
	assert.Equal(t, vision.Id, allottest.Refused(t, err, client.ReasonNameTaken).Metadata["id"])
	rename := &allotv1.UpdateProjectRequest{Id: speech.Id, Name: new("vision")}
	_, err = owner.Projects.UpdateProject(ctx, rename)
	allottest.Refused(t, err, client.ReasonNameTaken)

	_, err = owner.Projects.DeleteProject(ctx, &allotv1.DeleteProjectRequest{Id: vision.Id})
	require.NoError(t, err)
	_, err = owner.Projects.GetProject(ctx, &allotv1.GetProjectRequest{Id: vision.Id})
	allottest.Refused(t, err, client.ReasonNotFound)
	_, err = owner.Projects.UpdateProject(ctx, rename)
	require.NoError(t, err)
	assert.Equal(t, []string{"vision"}, names(t, owner, &allotv1.ListProjectsRequest{}))
}

func TestAnUpdateChangesOnlyWhatIsGivenAndIsAudited(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	p := create(t, srv.Operator, srv.NewOrg("physics", 0).Id, "vision")

	_, err := srv.Operator.Projects.UpdateProject(t.Context(), &allotv1.UpdateProjectRequest{Id: p.Id, Description: new("")})
	require.NoError(t, err)
	got, err := srv.Operator.Projects.GetProject(t.Context(), &allotv1.GetProjectRequest{Id: p.Id})
	require.NoError(t, err)
	assert.Equal(t, "vision", got.Project.Name)
	assert.Empty(t, got.Project.Description)

	entries := srv.Audit(&allotv1.ListAuditEntriesRequest{TargetId: p.Id})
	require.Len(t, entries, 2)
	assert.Equal(t, "project.updated", entries[0].Action)
	assert.Equal(t, "about vision", entries[0].Before.AsMap()["description"])
}

func TestATenantSeesOnlyItsOwnProjects(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	org := srv.NewOrg("physics", 0)
	member := srv.As(org.Id, "member")
	create(t, member, org.Id, "vision")
	foreign := create(t, srv.Operator, srv.NewOrg("biology", 0).Id, "folding")
	create(t, member, org.Id, "speech")

	assert.Equal(t, []string{"vision", "speech"}, names(t, member, &allotv1.ListProjectsRequest{PageSize: 1}))
	assert.Equal(t, []string{"speech"}, names(t, member, &allotv1.ListProjectsRequest{Name: "speech"}))
	assert.Equal(t, []string{"vision", "folding", "speech"}, names(t, srv.Operator, &allotv1.ListProjectsRequest{}))
	_, err := member.Projects.GetProject(t.Context(), &allotv1.GetProjectRequest{Id: foreign.Id})
	allottest.Refused(t, err, client.ReasonNotFound)
}

func TestMaxProjectsHoldsUnderARace(t *testing.T) {
	t.Parallel()
	const limit, racers = 3, 12
	srv, ctx := allottest.Start(t), t.Context()
	_, err := srv.Operator.Plans.CreatePlan(ctx, &allotv1.CreatePlanRequest{Code: "default", MaxProjects: new(int32(limit))})
	require.NoError(t, err)
	org := srv.NewOrg("physics", 0)
	replicas := []*client.Client{srv.Operator, srv.Replica().Operator}

	answers, errs := make([]*allotv1.CreateProjectResponse, racers), make([]error, racers)
	var race sync.WaitGroup
	for i := range racers {
		race.Go(func() {
			answers[i], errs[i] = replicas[i%2].Projects.CreateProject(ctx, &allotv1.CreateProjectRequest{OrgId: org.Id, Name: fmt.Sprint("p", i)})
		})
	}
	race.Wait()
	var won []string
	for i, err := range errs {
		if err == nil {
			won = append(won, answers[i].Project.Id)
			continue
		}
		assert.Subset(t, allottest.Refused(t, err, client.ReasonQuotaExceeded).Metadata, map[string]string{"limit": "3", "used": "3"})
	}
	require.Len(t, won, limit)

	_, err = srv.Operator.Projects.DeleteProject(ctx, &allotv1.DeleteProjectRequest{Id: won[0]})
	require.NoError(t, err)
	create(t, srv.Operator, org.Id, "in its place")
}

func TestAnArchivedOrgGetsNoProject(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	org := srv.NewOrg("physics", 0)
	_, err := srv.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: org.Id})
	require.NoError(t, err)

	_, err = srv.Operator.Projects.CreateProject(t.Context(), &allotv1.CreateProjectRequest{OrgId: org.Id, Name: "late"})
	allottest.Refused(t, err, client.ReasonInvalidStateTransition)
}
