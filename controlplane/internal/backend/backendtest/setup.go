package backendtest

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/backend/setup"
	"github.com/allot-cloud/allot/internal/sshhost"
)

func (n *Tenant) startupLog(maxBytes int) setup.Log {
	n.t.Helper()
	log, err := setup.ReadLog(n.t.Context(), n.Backend, n.Node, n.Account.User, maxBytes)
	require.NoError(n.t, err)
	return log
}

func (n *Tenant) start(script string) error {
	return setup.Start(n.t.Context(), n.Backend, n.Node, n.Account.User, []byte(script))
}

func (n *Tenant) awaitFile(path string) string {
	n.t.Helper()
	return n.Run("until [ -s " + path + " ]; do sleep 0.02; done; cat " + path)
}

func startupScriptRunsOnce(t *testing.T, f Fixture) {
	tenant := f.Admit(t)
	assert.Equal(t, setup.Log{State: setup.Pending}, tenant.startupLog(100))

	const script = `mkfifo gate; echo "$(id -u) $(pwd -P) $ALLOT_NODE_RANK/$ALLOT_NODE_COUNT" >>ran
read -r word <gate; echo "$word"; printf 'caf\351' >&2; exit 3`
	require.NoError(t, tenant.start(script))
	require.NoError(t, tenant.start(script))
	tenant.awaitFile("ran")
	assert.Equal(t, setup.Log{State: setup.Running}, tenant.startupLog(100))

	tenant.Run("echo hello >gate")
	tenant.awaitFile(".allot/startup/status")
	require.NoError(t, tenant.start(script))
	assert.Equal(t, setup.Log{State: setup.Exited, ExitStatus: new(int32(3)), Text: "hello\ncaf\uFFFD"}, tenant.startupLog(10))
	assert.Equal(t, setup.Log{State: setup.Exited, ExitStatus: new(int32(3)), Text: "caf\uFFFD", Truncated: true}, tenant.startupLog(4))
	assert.Equal(t, tenant.Run(`echo "$(id -u) $(pwd -P) 0/1"`), tenant.Run("cat ran"))
	assert.NotContains(t, tenant.Run("ls .allot/startup"), "script")
}

func startupScriptEndsAtRelease(t *testing.T, f Fixture) {
	tenant := f.Admit(t)
	require.NoError(t, tenant.start("#!/bin/sh\nhead -c 600000 /dev/zero | tr '\\0' x\necho $$ >pid\nexec sleep 600\n"))
	pid := tenant.awaitFile("pid")
	assert.Equal(t, setup.Log{State: setup.Running, Text: strings.Repeat("x", 512<<10), Truncated: true}, tenant.startupLog(512<<10))

	require.NoError(t, tenant.Release(false))
	assert.False(t, f.Running(t, pid))
	assert.ErrorIs(t, tenant.start("true"), backend.ErrReleased)
}

func failedProgramSaysWhy(t *testing.T, f Fixture) {
	_, err := f.Backend.RunAs(t.Context(), f.Node, f.Admit(t).Account.User, "cat >&2; exit 4", []byte("no room"))
	assert.ErrorContains(t, err, "exit status 4")
	assert.ErrorContains(t, err, "no room")

	assert.Error(t, f.NewTenant(t).start("true"), "it has no account")
}

func clusterNodesReachEachOther(t *testing.T, f Fixture) {
	tenant, key := f.Admit(t), sshhost.NewKey()
	tenant.Revise(func(a *backend.Account) { a.Keys = append(a.Keys, key.Public) })
	tenant.Run(`mkdir -p .ssh; printf 'Host mine\n' >.ssh/config; chmod 600 .ssh/config`)
	mispinned := tenant.Endpoint
	mispinned.HostKey = sshhost.NewKey().Public
	cluster := setup.Cluster{User: tenant.Account.User, PrivateKey: key.PEM, Revision: 2, Nodes: []backend.Endpoint{tenant.Endpoint, mispinned}}
	require.NoError(t, cluster.Join(t.Context(), f.Backend, f.Node, 0))

	assert.Equal(t, "node0\nnode1", tenant.Run("ssh node0 cat hostfile"))
	assert.Contains(t, tenant.Run("ssh node1 true 2>&1 || true"), "Host key verification failed")

	cluster.Nodes, cluster.Revision = cluster.Nodes[:1], 3
	require.NoError(t, cluster.Join(t.Context(), f.Backend, f.Node, 0))
	cluster.Nodes, cluster.Revision = []backend.Endpoint{mispinned}, 1
	require.NoError(t, cluster.Join(t.Context(), f.Backend, f.Node, 0))
	assert.Equal(t, tenant.Endpoint.Host, tenant.Run(`ssh "$(cat hostfile)" cat hostfile`), "the older revision is ignored")
	assert.Equal(t, "Host mine", tenant.Run("sed 1d .ssh/config"))
}
