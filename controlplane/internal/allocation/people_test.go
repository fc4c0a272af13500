package allocation_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestLeavingAnOrgEndsAccessToItsMachinesAlone(t *testing.T) {
	l := newLab(t, 3)
	l.SetKey("allocation.max_concurrent_per_user", "2")
	other, ada := l.NewOrg("biology", 100_000), l.NewUser("ada@example.org")
	l.AddMember(l.org.Id, ada, "developer")
	l.AddMember(other.Id, ada, "developer")
	signer, key := allottest.NewSSHKey(t)
	hers := l.Allocate(ada.Client, l.request("hers", key))
	colleagues := l.Allocate(l.dev, l.request("theirs", key))
	elsewhere := l.Allocate(ada.Client, &allotv1.CreateAllocationRequest{OrgId: other.Id, Name: "hers", Sku: "gpu", SshPublicKeys: []string{key}})

	_, err := ada.Client.Members.LeaveOrg(t.Context(), &allotv1.LeaveOrgRequest{OrgId: l.org.Id})
	require.NoError(t, err)

	assert.Empty(t, l.Await(hers.Id, active).SshPublicKeys)
	_, err = allottest.SSH(hers.Nodes[0], signer, "echo hello")
	assert.ErrorContains(t, err, "unable to authenticate")
	assert.Contains(t, l.history(hers.Id), "allocation.updated")
	for _, a := range []*allotv1.Allocation{colleagues, elsewhere} {
		_, err = allottest.SSH(l.Await(a.Id, active).Nodes[0], signer, "echo hello")
		assert.NoError(t, err)
	}
}

func TestDeletingAUserErasesTheCommentsOfTheirKeys(t *testing.T) {
	l := newLab(t, 2)
	ada := l.NewUser("ada@example.org")
	l.AddMember(l.org.Id, ada, "developer")
	_, first := allottest.NewSSHKey(t)
	_, second := allottest.NewSSHKey(t)
	past := l.Allocate(ada.Client, l.request("past", first+" Ada Lovelace's laptop", second))
	l.Release(ada.Client, past.Id, "")
	running := l.Allocate(ada.Client, l.request("running", first+" Ada Lovelace's laptop"))
	colleagues := l.Allocate(l.dev, l.request("theirs", second+" the robot"))

	_, err := l.Operator.Users.DeleteUser(t.Context(), &allotv1.DeleteUserRequest{Id: ada.ID, Reason: "She asked."})
	require.NoError(t, err)

	assert.Equal(t, []string{first, second}, l.Allocation(past.Id).SshPublicKeys)
	assert.Empty(t, l.Await(running.Id, active).SshPublicKeys)
	assert.Equal(t, []string{second + " the robot"}, l.Allocation(colleagues.Id).SshPublicKeys)
	assert.Contains(t, l.history(running.Id), "allocation.updated", "the deletion itself records the keys' removal")
	for _, entry := range l.Audit(&allotv1.ListAuditEntriesRequest{}) {
		assert.NotContains(t, entry.String(), "Lovelace")
	}
}
