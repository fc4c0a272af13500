package allocation_test

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (l lab) newProject(t *testing.T, orgID, name string) string {
	t.Helper()
	created, err := l.Operator.Projects.CreateProject(t.Context(), &allotv1.CreateProjectRequest{OrgId: orgID, Name: name})
	require.NoError(t, err)
	return created.Project.Id
}

func (l lab) deleteProject(t *testing.T, id string) error {
	_, err := l.dev.Projects.DeleteProject(t.Context(), &allotv1.DeleteProjectRequest{Id: id})
	return err
}

func (l lab) requestIn(projectID, name string) *allotv1.CreateAllocationRequest {
	req := l.request(name)
	req.ProjectId = projectID
	return req
}

func TestRentIsBookedToTheProjectOfItsTime(t *testing.T) {
	l := newLab(t, 1)
	l.SetKey("billing.window_seconds", "3600")
	vision, speech := l.newProject(t, l.org.Id, "vision"), l.newProject(t, l.org.Id, "speech")
	a := l.Allocate(l.dev, l.requestIn(vision, "train"))
	assert.Equal(t, vision, a.ProjectId)
	update := func(req *allotv1.UpdateAllocationRequest) string {
		updated, err := l.dev.Allocations.UpdateAllocation(t.Context(), req)
		require.NoError(t, err)
		return updated.Allocation.ProjectId
	}

	assert.Equal(t, vision, update(&allotv1.UpdateAllocationRequest{Id: a.Id, Name: new("tune")}))
	l.Advance(30 * time.Minute)
	assert.Equal(t, speech, update(&allotv1.UpdateAllocationRequest{Id: a.Id, ProjectId: &speech}))
	l.Advance(time.Hour)
	l.Advance(15 * time.Minute)
	assert.Empty(t, update(&allotv1.UpdateAllocationRequest{Id: a.Id, Clear: []string{"project_id"}}))
	l.Advance(6 * time.Minute)
	assert.EqualValues(t, 185, l.Release(l.dev, a.Id, "").ChargedMinor)

	rent := map[string]int64{}
	for _, entry := range l.Ledger(l.org.Id) {
		if entry.Kind == "rent" {
			rent[entry.ProjectId] -= entry.AmountMinor
		}
	}
	assert.Equal(t, map[string]int64{vision: 50, speech: 125, "": 10}, rent)
	l.VerifyLedger()

	require.NoError(t, l.deleteProject(t, vision))
	listed, err := l.Operator.Billing.ListLedgerEntries(t.Context(), &allotv1.ListLedgerEntriesRequest{OrgId: l.org.Id, ProjectId: vision})
	require.NoError(t, err)
	require.Len(t, listed.Entries, 1, "the ledger keeps a deleted project's rent")
	assert.EqualValues(t, -50, listed.Entries[0].AmountMinor)
}

func TestOnlyALiveProjectOfTheSameOrgIsAccepted(t *testing.T) {
	l := newLab(t, 2)
	a := l.Allocate(l.dev, l.request("train"))
	deleted := l.newProject(t, l.org.Id, "old")
	require.NoError(t, l.deleteProject(t, deleted))

	for _, id := range []string{deleted, l.newProject(t, l.NewOrg("biology", 0).Id, "folding")} {
		for _, c := range []*client.Client{l.dev, l.Operator} {
			_, create := c.Allocations.CreateAllocation(t.Context(), l.requestIn(id, "other"))
			_, preview := c.Allocations.PreviewAllocation(t.Context(), &allotv1.PreviewAllocationRequest{OrgId: l.org.Id, Name: "other", Sku: "gpu", ProjectId: id})
			_, update := c.Allocations.UpdateAllocation(t.Context(), &allotv1.UpdateAllocationRequest{Id: a.Id, ProjectId: &id})
			for _, err := range []error{create, preview, update} {
				assert.Equal(t, "project_id", allottest.Refused(t, err, "INVALID_ARGUMENT").Metadata["field"])
			}
		}
	}
}

func TestAProjectIsKeptWhileItHasALiveAllocation(t *testing.T) {
	l := newLab(t, 2)
	vision := l.newProject(t, l.org.Id, "vision")
	a := l.Allocate(l.dev, l.requestIn(vision, "train"))
	l.Allocate(l.dev, l.request("elsewhere"))

	listed, err := l.dev.Allocations.ListAllocations(t.Context(), &allotv1.ListAllocationsRequest{ProjectId: vision})
	require.NoError(t, err)
	require.Len(t, listed.Allocations, 1)
	assert.Equal(t, a.Id, listed.Allocations[0].Id)
	assert.Equal(t, a.Id, allottest.Refused(t, l.deleteProject(t, vision), client.ReasonInUse).Metadata["id"])

	l.Release(l.dev, a.Id, "")
	require.NoError(t, l.deleteProject(t, vision))
	assert.Equal(t, vision, l.Allocation(a.Id).ProjectId)
}

func TestOfADeletionAndAnAllocationIntoTheProjectOneWins(t *testing.T) {
	l := newLab(t, 1)
	for round := range 5 {
		id := l.newProject(t, l.org.Id, fmt.Sprint("p", round))
		var race sync.WaitGroup
		var deletion error
		race.Go(func() { deletion = l.deleteProject(t, id) })
		created, err := l.dev.Allocations.CreateAllocation(t.Context(), l.requestIn(id, "train"))
		race.Wait()
		if deletion == nil {
			allottest.Refused(t, err, "INVALID_ARGUMENT")
			continue
		}
		allottest.Refused(t, deletion, client.ReasonInUse)
		require.NoError(t, err)
		l.Release(l.dev, created.Allocation.Id, "")
	}
}
