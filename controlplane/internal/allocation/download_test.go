package allocation_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/controlplane/internal/backend/backendtest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func downloadHome(t *testing.T, c *client.Client, id string, node int32) (*bytes.Buffer, error) {
	t.Helper()
	stream, err := c.Homes.DownloadHome(t.Context(), &allotv1.DownloadHomeRequest{AllocationId: id, Node: node})
	require.NoError(t, err)
	defer stream.Close()
	var archive bytes.Buffer
	for stream.Receive() {
		archive.Write(stream.Msg().Data)
	}
	return &archive, stream.Err()
}

func TestTheOwnerDownloadsKeptHomesUntilTheirRetentionEnds(t *testing.T) {
	l := newLab(t, 2)
	l.SetKey("org.suspend_action", "release")
	colleague := l.As(l.org.Id, "member")
	signer, key := allottest.NewSSHKey(t)
	req := l.request("train", key)
	req.NodeCount, req.Access = new(int32(2)), "org"
	a, words := l.Allocate(l.dev, req), []string{"first", "second"}
	for i, word := range words {
		_, err := allottest.SSH(a.Nodes[i], signer, "printf "+word+" >checkpoint")
		require.NoError(t, err)
	}
	refused := func(c *client.Client, node int32, reason string) string {
		t.Helper()
		_, err := downloadHome(t, c, a.Id, node)
		return allottest.Refused(t, err, reason).Message
	}
	assert.Contains(t, refused(l.dev, 0, "INVALID_STATE_TRANSITION"), "allot cp")

	_, err := l.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: l.org.Id, Reason: "test"})
	require.NoError(t, err)
	l.Await(a.Id, released)
	l.Advance(72*time.Hour - time.Second)
	for i, word := range words {
		archive, err := downloadHome(t, l.dev, a.Id, int32(i))
		require.NoError(t, err)
		assert.Equal(t, word, backendtest.Unpack(t, archive)[a.Nodes[i].User+"/checkpoint"])
	}
	refused(colleague, 0, "PERMISSION_DENIED")
	assert.Contains(t, refused(l.dev, 2, "INVALID_ARGUMENT"), "from 0 to 1")
	audited := l.Audit(&allotv1.ListAuditEntriesRequest{Action: "allocation.home_requested"})
	require.Len(t, audited, 2)
	assert.Equal(t, a.OwnerId, audited[0].ActorId)

	l.Advance(time.Second)
	assert.Contains(t, refused(l.dev, 0, "NOT_FOUND"), "its retention has ended")
}

func TestAReleaseThatWasAskedForLeavesNothingToDownload(t *testing.T) {
	l := newLab(t, 1)
	a := l.Allocate(l.dev, l.request("train"))
	l.Release(l.dev, a.Id, "")
	_, err := downloadHome(t, l.dev, a.Id, 0)
	assert.Contains(t, allottest.Refused(t, err, "NOT_FOUND").Message, "has no kept home folder")
}

func TestADownloadFromARealHostIsWholeOrAnError(t *testing.T) {
	l := newLab(t, 0)
	m := l.addMachine(t)
	signer, key := allottest.NewSSHKey(t)
	a := l.Allocate(l.dev, l.request("train", key))
	user := a.Nodes[0].User
	_, err := allottest.SSH(a.Nodes[0], signer, "printf weights >checkpoint; head -c 300000 /dev/urandom >large")
	require.NoError(t, err)
	m.Run("cd /home/" + user + " && echo root >roots && chmod 600 roots && printf docker >output && chmod 644 output")
	l.Adjust(l.org, -100_000)
	l.Await(a.Id, released)

	archive, err := downloadHome(t, l.dev, a.Id, 0)
	require.NoError(t, err)
	files := backendtest.Unpack(t, archive)
	assert.Equal(t, "weights", files[user+"/checkpoint"])
	assert.Equal(t, "docker", files[user+"/output"])
	assert.NotContains(t, files, user+"/roots", "the tenant could not read it")

	m.Run(`printf '#!/bin/sh\n/bin/tar "$@" | head -c 200000; exit 2\n' >/usr/local/sbin/tar; chmod +x /usr/local/sbin/tar`)
	archive, err = downloadHome(t, l.dev, a.Id, 0)
	assert.Contains(t, allottest.Refused(t, err, "NODE_UNREACHABLE").Message, "The archive is not whole.")
	assert.Positive(t, archive.Len())
}
