package backendtest

import (
	"crypto/rand"
	"testing"
	"time"

	"github.com/pkg/sftp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/internal/sshhost"
)

// certified returns a new key with a certificate that is valid for an hour, unless changed.
func certified(t *testing.T, authority sshhost.Key, principal string, changes ...func(*ssh.Certificate)) sshhost.Key {
	t.Helper()
	key := sshhost.NewKey()
	cert := &ssh.Certificate{
		Key: key.Signer.PublicKey(), CertType: ssh.UserCert, ValidPrincipals: []string{principal}, ValidBefore: uint64(time.Now().Add(time.Hour).Unix()),
		Permissions: ssh.Permissions{Extensions: map[string]string{"permit-pty": ""}},
	}
	for _, change := range changes {
		change(cert)
	}
	require.NoError(t, cert.SignCert(rand.Reader, authority.Signer))
	signer, err := ssh.NewCertSigner(cert, key.Signer)
	require.NoError(t, err)
	return sshhost.Key{Signer: signer}
}

func onlyOwnCertificatesLogIn(t *testing.T, f Fixture) {
	tenant, authority := f.Admit(t), sshhost.NewKey()
	valid := certified(t, authority, "first")
	assert.False(t, tenant.Admits(valid), "the account has no authority yet")

	tenant.Revise(func(a *backend.Account) { a.Authority = backend.Authority{Key: authority.Public, Principal: "first"} })
	assert.True(t, tenant.Admits(valid))
	for name, key := range map[string]sshhost.Key{
		"another principal":   certified(t, authority, tenant.Account.User),
		"another authority":   certified(t, sshhost.NewKey(), "first"),
		"a tenant's key":      certified(t, tenant.Key, "first"),
		"expired":             certified(t, authority, "first", func(c *ssh.Certificate) { c.ValidBefore = 1 }),
		"a host's":            certified(t, authority, "first", func(c *ssh.Certificate) { c.CertType = ssh.HostCert }),
		"the authority's key": authority,
	} {
		assert.False(t, tenant.Admits(key), name)
	}

	tenant.Account.Authority.Principal = `first",command="true`
	assert.ErrorContains(t, tenant.Provision(), "one plain principal")
}

func newPrincipalEndsSessions(t *testing.T, f Fixture) {
	tenant, authority := f.Admit(t), sshhost.NewKey()
	tenant.Revise(func(a *backend.Account) { a.Authority = backend.Authority{Key: authority.Public, Principal: "first"} })
	tenant.Key = certified(t, authority, "first")
	terminal := tenant.OpenTerminal()

	tenant.Revise(func(a *backend.Account) { a.Authority.Principal = "second" })
	terminal.AwaitEnd()
	assert.False(t, tenant.Admits(tenant.Key))
	assert.True(t, tenant.Admits(certified(t, authority, "second")))
}

func sftpStartsInTheHome(t *testing.T, f Fixture) {
	tenant := f.Admit(t)
	client, err := tenant.Login(tenant.Key).Dial(t.Context())
	require.NoError(t, err)
	files, err := sftp.NewClient(client)
	require.NoError(t, err)
	require.NoError(t, files.Mkdir("made"))
	assert.Equal(t, "made", tenant.Run(`cd "$HOME" && ls -d made`))
}
