package sshbackend_test

import (
	"context"
	"net"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/backend/backendtest"
	"github.com/allot-cloud/allot/controlplane/internal/backend/sshbackend"
	"github.com/allot-cloud/allot/internal/sshhost"
)

// assertEveryCallFails checks the error of each method of the backend.
func assertEveryCallFails(t *testing.T, tenant *backendtest.Tenant, want error, details ...string) {
	t.Helper()
	_, probeErr := tenant.Backend.Probe(t.Context(), tenant.Node)
	discardErr := tenant.Backend.DiscardHome(t.Context(), tenant.Node, tenant.Account.User)
	for _, err := range []error{probeErr, tenant.Provision(), tenant.Release(false), discardErr} {
		assert.ErrorIs(t, err, want)
		for _, detail := range details {
			assert.ErrorContains(t, err, detail)
		}
	}
}

func fingerprint(t *testing.T, authorizedKey string) string {
	t.Helper()
	key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(authorizedKey))
	require.NoError(t, err)
	return ssh.FingerprintSHA256(key)
}

func TestChangedHostKeyIsRefusedWithBothFingerprints(t *testing.T) {
	host, f := start(t)
	host.RotateHostKey()
	tenant := f.NewTenant(t)

	assertEveryCallFails(t, tenant, backend.ErrHostKey, fingerprint(t, f.Node.HostKey), fingerprint(t, host.HostKey))
	assert.False(t, host.HasUser(tenant.Account.User))

	tenant.Node.HostKey = host.HostKey
	assert.NoError(t, tenant.Provision())
}

func TestAnyOfAHostsKeysCanBePinned(t *testing.T) {
	host, f := start(t)
	rsa := host.Run("ssh-keygen -q -t rsa -b 2048 -N '' -C '' -f /run/sshhost/rsa && cut -d' ' -f1,2 /run/sshhost/rsa.pub")

	f.Node.HostKey = rsa
	_, err := f.Backend.Probe(t.Context(), f.Node)
	assert.ErrorIs(t, err, backend.ErrHostKey, "the host has no key of that type yet")
	assert.ErrorContains(t, err, fingerprint(t, host.HostKey))

	host.Run("echo HostKey /run/sshhost/rsa >>/run/sshhost/sshd_config")
	host.Restart()
	for _, key := range []string{host.HostKey, host.ECDSAHostKey, rsa} {
		f.Node.HostKey = key + " root@host"
		report, err := f.Backend.Probe(t.Context(), f.Node)
		require.NoError(t, err)
		assert.Equal(t, key, report.HostKey)
	}
}

func TestAccountsChangeOnlyUnderAPinnedKey(t *testing.T) {
	host, f := start(t)
	tenant := f.NewTenant(t)
	for _, pin := range []string{"", "not a key"} {
		tenant.Node.HostKey = pin
		assert.ErrorIs(t, tenant.Provision(), backend.ErrHostKey)
		assert.ErrorIs(t, tenant.Release(false), backend.ErrHostKey)
	}
	assert.False(t, host.HasUser(tenant.Account.User))
}

func TestAccountOutlivesAnOutage(t *testing.T) {
	host, f := start(t)
	tenant := f.Admit(t)
	job := tenant.Detach("sleep 600")

	host.Stop()
	assertEveryCallFails(t, tenant, backend.ErrUnreachable, "connection refused")

	host.Restart()
	require.NoError(t, tenant.Provision())
	assert.True(t, tenant.Admits(tenant.Key))
	assert.True(t, f.Running(t, job))
}

func TestConnectionLostInMidCallIsUnreachable(t *testing.T) {
	host, f := start(t)
	tenant, hang := f.NewTenant(t), host.Hang("useradd")
	provisioned := make(chan error, 1)
	go func() { provisioned <- tenant.Provision() }()
	hang.Await()

	host.Run("kill -KILL $(pgrep -P $(cat /run/sshhost/sshd.pid))")
	assert.ErrorIs(t, <-provisioned, backend.ErrUnreachable)

	hang.Lift()
	require.NoError(t, tenant.Provision())
	assert.True(t, tenant.Admits(tenant.Key))
}

func TestSilentServerIsLeftWhenTheContextEnds(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	probed := make(chan error, 1)
	go func() {
		node := backend.Node{Host: "127.0.0.1", Port: listener.Addr().(*net.TCPAddr).Port, User: "root"}
		_, err := sshbackend.New(sshhost.NewKey().Signer).Probe(ctx, node)
		probed <- err
	}()
	conn, err := listener.Accept()
	require.NoError(t, err)
	defer conn.Close()
	_, err = conn.Read(make([]byte, 1)) // the handshake has begun
	require.NoError(t, err)
	cancel()

	err = <-probed
	assert.ErrorIs(t, err, backend.ErrUnreachable)
	assert.ErrorIs(t, err, context.Canceled)
}

func TestUnfitLoginsAreToldApart(t *testing.T) {
	host, f := start(t)

	stranger := sshhost.NewKey()
	untrusted := f.NewTenant(t)
	untrusted.Backend = sshbackend.New(stranger.Signer)
	assertEveryCallFails(t, untrusted, backend.ErrLoginRefused, "root@", fingerprint(t, stranger.Public))

	f.Node.User = sshhost.PlainUser
	assertEveryCallFails(t, f.NewTenant(t), backend.ErrNotRoot, "a password is required")

	host.Run("rm /usr/bin/sudo")
	assertEveryCallFails(t, f.NewTenant(t), backend.ErrNotRoot, "sudo: not found")

	host.Run("usermod --shell /usr/sbin/nologin " + sshhost.PlainUser)
	assertEveryCallFails(t, f.NewTenant(t), backend.ErrLoginRefused, "no shell")
}
