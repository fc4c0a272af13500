package credential_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// openSSH runs a command through OpenSSH's own client, which reads none of the user's files.
func openSSH(t *testing.T, p pass, node *allotv1.AllocationNode, command string) (string, error) {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{"id": string(p.key.PEM), "id-cert.pub": p.SshCertificate.Certificate, "known_hosts": "node " + node.HostKey} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text+"\n"), 0o600))
	}
	out, err := exec.CommandContext(t.Context(), "ssh", "-F", "none", "-i", filepath.Join(dir, "id"), "-p", fmt.Sprint(node.Port), "-l", node.User,
		"-o", "BatchMode=yes", "-o", "IdentitiesOnly=yes", "-o", "IdentityAgent=none", "-o", "StrictHostKeyChecking=yes",
		"-o", "HostKeyAlias=node", "-o", "UserKnownHostsFile="+filepath.Join(dir, "known_hosts"), node.Host, command).CombinedOutput()
	return string(out), err
}

func TestOpenSSHGetsInWithACertificateOfThatAllocationUntilItExpires(t *testing.T) {
	l := newLab(t, 0)
	host := l.addMachine("first")
	a := l.rent("train", "private")
	l.addMachine("second")
	other := l.rent("other", "private")
	sshdLog := func() string { return host.Run("cat /var/log/sshd.log") }

	valid := l.pass(l.dev, a)
	l.SetKey("ssh.certificate_seconds", "1")
	brief := l.pass(l.dev, a)
	l.SetKey("ssh.certificate_seconds", "900")

	out, err := openSSH(t, valid, a.Nodes[0], "id -un")
	require.NoError(t, err, out)
	assert.Contains(t, out, a.Nodes[0].User+"\n")
	assert.Contains(t, sshdLog(), fmt.Sprintf("ID %s (serial %d)", a.OwnerId, valid.SshCertificate.Serial))

	out, err = openSSH(t, l.pass(l.dev, other), a.Nodes[0], "true")
	require.Error(t, err)
	assert.Contains(t, out, "Permission denied")
	assert.Contains(t, sshdLog(), "Certificate does not contain an authorized principal")

	// sshd has a clock of its own.
	<-time.After(time.Until(brief.SshCertificate.ExpiresAt.AsTime().Add(100 * time.Millisecond)))
	out, err = openSSH(t, brief, a.Nodes[0], "true")
	require.Error(t, err)
	assert.Contains(t, out, "Permission denied")
	assert.Contains(t, sshdLog(), "Certificate invalid: expired")
}

func TestOnlyTheOwnerAnAdminOrThoseItIsSharedWithGetACertificate(t *testing.T) {
	l := newLab(t, 2)
	private, shared := l.rent("mine", "private"), l.rent("ours", "org")
	ada := l.NewUser("ada@example.org")
	l.AddMember(l.org.Id, ada, "owner")
	asAda := must(l, l.Operator.Auth.Impersonate, &allotv1.ImpersonateRequest{UserId: ada.ID, Reason: "A ticket."})

	const denied = "PERMISSION_DENIED"
	for name, c := range map[string]struct {
		caller              *client.Client
		ofPrivate, ofShared string
	}{
		"its owner":         {l.dev, "", ""},
		"the org's owner":   {ada.Client, "", ""},
		"an admin":          {l.Operator, "", ""},
		"another developer": {l.As(l.org.Id, "developer"), denied, ""},
		"a member":          {l.As(l.org.Id, "member"), denied, ""},
		"a viewer":          {l.As("", "viewer"), denied, denied},
		"an impersonator":   {l.Client(asAda.Session.AccessToken), denied, denied},
		"another org":       {l.As(l.NewOrg("biology", 0).Id, "owner"), "NOT_FOUND", "NOT_FOUND"},
	} {
		for a, reason := range map[*allotv1.Allocation]string{private: c.ofPrivate, shared: c.ofShared} {
			p, err := l.ask(c.caller, a)
			if reason != "" {
				allottest.Refused(t, err, reason)
				continue
			}
			require.NoError(t, err, name)
			l.open(p)
		}
	}
}

func TestACertificateIsAuditedAndShortLived(t *testing.T) {
	l := newLab(t, 1)
	a := l.rent("train", "private")
	before := time.Now()
	cert := l.pass(l.dev, a).SshCertificate
	assert.WithinRange(t, cert.ExpiresAt.AsTime(), before.Add(899*time.Second), time.Now().Add(900*time.Second))

	entries := l.Audit(&allotv1.ListAuditEntriesRequest{Action: "ssh_certificate.issued", TargetId: a.Id})
	require.Len(t, entries, 1)
	assert.Equal(t, a.OwnerId, entries[0].ActorId)
	assert.Contains(t, entries[0].String(), cert.Fingerprint)
	assert.NotContains(t, entries[0].String(), cert.Certificate)
}

func TestOnlyAPlainPublicKeyIsCertified(t *testing.T) {
	l := newLab(t, 1)
	a := l.rent("train", "private")
	for key, problem := range map[string]string{
		string(sshhost.NewKey().PEM):                "is a private key",
		l.pass(l.dev, a).SshCertificate.Certificate: "is a certificate",
		"ssh-ed25519 AAAA":                          "is not an SSH public key",
	} {
		_, err := l.dev.SSH.CreateSshCertificate(t.Context(), &allotv1.CreateSshCertificateRequest{AllocationId: a.Id, PublicKey: key})
		assert.Contains(t, allottest.Refused(t, err, "INVALID_ARGUMENT").Message, "public_key "+problem)
	}
}
