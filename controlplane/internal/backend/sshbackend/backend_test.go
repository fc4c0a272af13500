package sshbackend_test

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/backend/backendtest"
	"github.com/allot-cloud/allot/controlplane/internal/backend/sshbackend"
	"github.com/allot-cloud/allot/internal/sshhost"
)

// start gives a test a host of its own, which Allot reaches as root.
func start(t *testing.T, opts ...sshhost.Option) (*sshhost.Host, backendtest.Fixture) {
	t.Helper()
	t.Parallel()
	key := sshhost.NewKey()
	host := sshhost.Start(t, key.Public, opts...)
	return host, backendtest.Fixture{
		Backend:    sshbackend.New(key.Signer),
		Node:       backend.Node{ID: "node_1", Host: host.Host, Port: host.Port, User: sshhost.RootUser, HostKey: host.HostKey},
		Inspect:    host.Exec,
		KeptHomes:  "/home/.allot",
		Disposable: true,
	}
}

// hurried is the fixture's backend, made to wait only a second for anything on the host.
func hurried(f backendtest.Fixture) backend.Backend {
	return f.Backend.(*sshbackend.Backend).WithMaxPatience(time.Second)
}

func TestContractAsRoot(t *testing.T) {
	_, f := start(t)
	backendtest.Run(t, f)
}

func TestContractThroughSudoWithoutPAM(t *testing.T) {
	_, f := start(t, sshhost.WithoutPAM())
	f.Node.User = sshhost.SudoUser
	backendtest.Run(t, f)
}

func TestTenantIsUnprivilegedAndItsHomePrivate(t *testing.T) {
	host, f := start(t)
	tenant := f.Admit(t)
	user := tenant.Account.User

	assert.Equal(t, user, tenant.Run("id -Gn"))
	assert.Equal(t, "700 "+user, tenant.Run("stat -c '%a %U' ."))
	assert.Empty(t, tenant.Run("sudo -n id 2>/dev/null; ls /var/lib/allot/accounts /home/.allot 2>/dev/null; true"))
	assert.NotContains(t, host.Run("cat /etc/subuid /etc/subgid"), user)
}

func TestUIDIsNeverReused(t *testing.T) {
	host, f := start(t)
	first := f.Admit(t)
	uid, err := strconv.Atoi(first.Run("id -u"))
	require.NoError(t, err)
	require.NoError(t, first.Release(false))

	id := func(offset int) string { return strconv.Itoa(uid + offset) }
	assert.Equal(t, id(1), f.Admit(t).Run("id -u"))

	// The next IDs are taken: by a user, a group, and a range lent to containers.
	host.Run("useradd -N -u " + id(2) + " someone && groupadd -g " + id(3) + " others && echo someone:" + id(4) + ":10 >>/etc/subuid")
	assert.Equal(t, id(14)+" "+id(14), f.Admit(t).Run("echo $(id -u) $(id -g)"))
}

func TestLockHoldsAgainstTheTenantsOwnKeys(t *testing.T) {
	_, f := start(t)
	tenant, spare := f.Admit(t), sshhost.NewKey()
	tenant.Detach(`sh -c 'while :; do echo ` + spare.Public + ` >.ssh/authorized_keys2; sleep 0.05; done'`)
	awaitSpare := "until [ -s /home/" + tenant.Account.User + "/.ssh/authorized_keys2 ]; do sleep 0.01; done"
	tenant.Run(awaitSpare)

	tenant.Revise(func(a *backend.Account) { a.Locked = true })

	_, err := f.Inspect(t.Context(), awaitSpare)
	require.NoError(t, err)
	assert.False(t, tenant.Admits(spare))
	assert.False(t, tenant.Admits(tenant.Key))
}

func TestADroppedKeysSessionsEndEvenIfTheKeysCannotBeWritten(t *testing.T) {
	host, f := start(t)
	tenant := f.Admit(t)
	terminal := tenant.OpenTerminal()
	host.Fail("chown")

	tenant.Account.Keys = nil
	tenant.Account.Revision++
	require.ErrorContains(t, tenant.Provision(), "chown: injected failure")
	terminal.AwaitEnd()
}

func TestProvisionFollowsNoPlantedLink(t *testing.T) {
	host, f := start(t)
	host.Run("mkdir -m 755 /srv/victim && echo original >/srv/victim/authorized_keys")
	const describeVictim = "stat -c '%n %U %a' /srv/victim /srv/victim/*; cat /srv/victim/authorized_keys"
	before := host.Run(describeVictim)

	tenant := f.Admit(t)
	for _, plant := range []string{
		"rm -r .ssh && ln -s /srv/victim .ssh",
		"rm -r .ssh && ln -s /srv/victim/new .ssh",
		"ln -sf /srv/victim/authorized_keys .ssh/authorized_keys",
		"ln -sf /srv/victim .ssh/authorized_keys && ln -s /srv/victim .ssh/authorized_keys2",
		"rm .ssh/authorized_keys && mkfifo .ssh/authorized_keys",
		"rm .ssh/authorized_keys && mkdir -p .ssh/authorized_keys/deep && chmod 777 . .ssh",
	} {
		tenant.Run(plant)
		require.NoError(t, tenant.Provision(), plant)
		assert.Equal(t, before, host.Run(describeVictim), plant)
	}

	tenant.Run("ln -s /srv/victim link && ln -s /srv/victim /tmp/link")
	require.NoError(t, tenant.Release(false))
	assert.Equal(t, before, host.Run(describeVictim))
}

func TestFailedUseraddIsReportedAndARetrySucceeds(t *testing.T) {
	host, f := start(t)
	tenant, fault := f.NewTenant(t), host.Fail("useradd")
	assert.ErrorContains(t, tenant.Provision(), "useradd: injected failure")

	fault.Lift()
	host.Run("groupadd " + tenant.Account.User) // as an interrupted useradd leaves it
	require.NoError(t, tenant.Provision())
	assert.True(t, tenant.Admits(tenant.Key))
}

func TestUserThatAllotDidNotCreateIsLeftAlone(t *testing.T) {
	host, f := start(t)
	tenant := f.NewTenant(t)
	host.Run("useradd " + tenant.Account.User)

	assert.ErrorContains(t, tenant.Provision(), "which Allot didn't give it")
	assert.ErrorContains(t, tenant.Release(false), "which Allot didn't give it")
	assert.True(t, host.HasUser(tenant.Account.User))
}

func TestKeysReachTheHostWithoutComments(t *testing.T) {
	_, f := start(t)
	tenant := f.Admit(t)
	tenant.Revise(func(a *backend.Account) {
		a.Keys = []string{strings.Replace(tenant.Key.Public, " ", "\t", 1) + " $(id)"}
	})
	assert.Equal(t, tenant.Key.Public, tenant.Run("cat .ssh/authorized_keys"))
}
