package allocation_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestStartupScriptRunsOnAJoinedClusterAndStaysSecret(t *testing.T) {
	l := newLab(t, 2)
	signer, key := allottest.NewSSHKey(t)
	req := l.request("train", key)
	req.NodeCount, req.Access = new(int32(2)), "org"
	req.StartupScript = "TOKEN=hunter2\necho $ALLOT_NODE_RANK of $ALLOT_NODE_COUNT sees $(ssh node0 cat .allot/rank)\nexit 7"
	a := l.Allocate(l.dev, req)

	for i, want := range []string{"0 of 2 sees 0\n", "1 of 2 sees 0\n"} {
		_, err := allottest.SSH(a.Nodes[i], signer, "until [ -s .allot/startup/status ]; do sleep 0.02; done")
		require.NoError(t, err)
		got, err := l.dev.Allocations.GetStartupLog(t.Context(), &allotv1.GetStartupLogRequest{Id: a.Id, Node: int32(i)})
		require.NoError(t, err)
		assert.Equal(t, want, got.Log.Text)
		assert.Equal(t, allotv1.StartupState_STARTUP_STATE_EXITED, got.Log.State)
		assert.EqualValues(t, 7, got.Log.GetExitStatus())
	}
	_, err := l.dev.Allocations.GetStartupLog(t.Context(), &allotv1.GetStartupLogRequest{Id: a.Id, Node: 2})
	allottest.Refused(t, err, "INVALID_ARGUMENT")

	shared, err := l.As(l.org.Id, "member").Allocations.GetAllocation(t.Context(), &allotv1.GetAllocationRequest{Id: a.Id})
	require.NoError(t, err)
	assert.True(t, shared.Allocation.HasStartupScript)
	assert.Empty(t, shared.Allocation.StartupScriptSha256)

	l.Advance(0)
	var kept string
	require.NoError(t, l.Superuser().QueryRow(t.Context(), `SELECT concat(
		(SELECT string_agg(e::text, '') FROM audit_entries e), (SELECT string_agg(e::text, '') FROM events e),
		(SELECT string_agg(d::text, '') FROM decisions d), (SELECT 'still sealed' FROM allocations WHERE sealed_script IS NOT NULL))`).Scan(&kept))
	for _, secret := range []string{"hunter2", a.StartupScriptSha256, "still sealed"} {
		assert.NotContains(t, kept, secret)
	}
}

func TestClusterOutlivesAChangeOfKeysThatACopyOfItsKeyDoesNot(t *testing.T) {
	l := newLab(t, 2)
	first, firstKey := allottest.NewSSHKey(t)
	second, secondKey := allottest.NewSSHKey(t)
	req := l.request("train", firstKey)
	req.NodeCount = new(int32(2))
	a := l.Allocate(l.dev, req)
	pem, err := allottest.SSH(a.Nodes[0], first, "ssh node1 cat .allot/cluster_key")
	require.NoError(t, err)
	copied, err := ssh.ParsePrivateKey([]byte(pem))
	require.NoError(t, err)

	_, err = l.dev.Allocations.UpdateAllocation(t.Context(), &allotv1.UpdateAllocationRequest{Id: a.Id, SshPublicKeys: []string{secondKey}})
	require.NoError(t, err)
	l.Advance(0)

	out, err := allottest.SSH(a.Nodes[1], second, "for host in $(cat hostfile); do ssh $host cat .allot/rank; done")
	require.NoError(t, err)
	assert.Equal(t, "0\n1\n", out)
	_, err = allottest.SSH(a.Nodes[0], copied, "true")
	assert.ErrorContains(t, err, "unable to authenticate")
}
