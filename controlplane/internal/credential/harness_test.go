package credential_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/sshhost"
	"github.com/allot-cloud/allot/internal/sshlogin"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A lab is an org with a developer, and the SKU "gpu". Its clock stands still, so nothing here waits for a timer.
type lab struct {
	*allottest.Server
	t   *testing.T
	org *allotv1.Org
	dev *client.Client
}

func newLab(t *testing.T, demoNodes int) lab {
	t.Helper()
	t.Parallel()
	srv := allottest.Start(t, allottest.WithStoppedClock())
	srv.NewSku("gpu", 100, demoNodes)
	org := srv.NewOrg("physics", 100_000)
	return lab{srv, t, org, srv.As(org.Id, "developer")}
}

// must makes a call that has to succeed.
func must[Req, Resp any](l lab, call func(context.Context, Req) (Resp, error), req Req) Resp {
	l.t.Helper()
	resp, err := call(l.t.Context(), req)
	require.NoError(l.t, err)
	return resp
}

// addMachine enters a real sshd as a node.
func (l lab) addMachine(name string) *sshhost.Host {
	l.t.Helper()
	host := sshhost.Start(l.t, l.NodeKey())
	must(l, l.Operator.Nodes.CreateNode, &allotv1.CreateNodeRequest{Name: name, Sku: "gpu", Region: "hall", Host: host.Host, Port: int32(host.Port)})
	return host
}

func (l lab) rent(name, access string) *allotv1.Allocation {
	l.t.Helper()
	return l.Allocate(l.dev, &allotv1.CreateAllocationRequest{OrgId: l.org.Id, Name: name, Sku: "gpu", Access: access})
}

// A pass is a key with its certificate.
type pass struct {
	*allotv1.CreateSshCertificateResponse
	key sshhost.Key
}

func (l lab) ask(c *client.Client, a *allotv1.Allocation) (pass, error) {
	key := sshhost.NewKey()
	resp, err := c.SSH.CreateSshCertificate(l.t.Context(), &allotv1.CreateSshCertificateRequest{AllocationId: a.Id, PublicKey: key.Public})
	return pass{resp, key}, err
}

func (l lab) pass(c *client.Client, a *allotv1.Allocation) pass {
	l.t.Helper()
	p, err := l.ask(c, a)
	require.NoError(l.t, err)
	return p
}

func (l lab) dial(p pass, node int) (*ssh.Client, error) {
	signer, err := sshlogin.Certified(p.key.Signer, p.SshCertificate.Certificate)
	require.NoError(l.t, err)
	conn, err := sshlogin.Dial(l.t.Context(), p.Nodes[node], signer, nil)
	if err == nil {
		l.t.Cleanup(func() { conn.Close() })
	}
	return conn, err
}

// open logs in to the first node, and returns a connection that has run a command.
func (l lab) open(p pass) *ssh.Client {
	l.t.Helper()
	conn, err := l.dial(p, 0)
	require.NoError(l.t, err)
	l.use(conn)
	return conn
}

func (l lab) use(conn *ssh.Client) {
	l.t.Helper()
	session, err := conn.NewSession()
	require.NoError(l.t, err)
	require.NoError(l.t, session.Run("true"))
}

// requireShutOut waits for the node to end a connection, and checks that the pass opens no other.
func (l lab) requireShutOut(p pass, conn *ssh.Client) {
	l.t.Helper()
	ended := make(chan struct{})
	go func() {
		_ = conn.Wait()
		close(ended)
	}()
	select {
	case <-ended:
	case <-time.After(30 * time.Second):
		require.FailNow(l.t, "the connection is still open")
	}
	l.Advance(0)
	_, err := l.dial(p, 0)
	// Under PAM, sshd hangs up on a locked account.
	require.Regexp(l.t, "unable to authenticate|handshake failed: EOF", err)
}
