package backendtest

import (
	"bufio"
	"context"
	"crypto/rand"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/internal/sshhost"
)

// A Tenant is one account on a fixture's node, with the key that opens it.
type Tenant struct {
	Fixture
	Account  backend.Account
	Key      sshhost.Key
	Endpoint backend.Endpoint

	t *testing.T
}

// NewTenant describes a fresh account, and doesn't provision it.
func (f Fixture) NewTenant(t *testing.T) *Tenant {
	key := sshhost.NewKey()
	account := backend.Account{User: backend.UserFor(strings.ToLower(rand.Text())), Keys: []string{key.Public}, Revision: 1}
	return &Tenant{Fixture: f, Account: account, Key: key, t: t}
}

// Admit provisions a fresh account that lasts until the test ends.
func (f Fixture) Admit(t *testing.T) *Tenant {
	t.Helper()
	tenant := f.NewTenant(t)
	require.NoError(t, tenant.Provision())
	if f.Disposable {
		return tenant
	}
	t.Cleanup(func() {
		require.NoError(t, f.Backend.Release(context.WithoutCancel(t.Context()), f.Node, tenant.Account.User, false))
	})
	return tenant
}

// Provision applies Account, and keeps the endpoint.
func (n *Tenant) Provision() error {
	endpoint, err := n.Backend.Provision(n.t.Context(), n.Node, n.Account)
	if err == nil {
		n.Endpoint = endpoint
	}
	return err
}

// Revise changes Account, and provisions it as the next revision.
func (n *Tenant) Revise(change func(*backend.Account)) {
	n.t.Helper()
	change(&n.Account)
	n.Account.Revision++
	require.NoError(n.t, n.Provision())
}

// Release releases the account.
func (n *Tenant) Release(keepHome bool) error {
	return n.Backend.Release(n.t.Context(), n.Node, n.Account.User, keepHome)
}

// Login describes a login to the account with key.
func (n *Tenant) Login(key sshhost.Key) sshhost.Login {
	return sshhost.Login{
		Host: n.Endpoint.Host, Port: n.Endpoint.Port, HostKey: n.Endpoint.HostKey,
		User: n.Account.User, Signer: key.Signer,
	}
}

// Admits reports whether key can log in and run a command.
func (n *Tenant) Admits(key sshhost.Key) bool {
	_, err := n.Login(key).Run(n.t.Context(), "true")
	return err == nil
}

// Run logs in and runs a command that must succeed.
func (n *Tenant) Run(command string) string {
	n.t.Helper()
	out, err := n.Login(n.Key).Run(n.t.Context(), command)
	require.NoError(n.t, err)
	return out
}

// Detach starts a command under nohup, and returns its PID.
func (n *Tenant) Detach(command string) string {
	n.t.Helper()
	return n.Run("nohup " + command + " </dev/null >/dev/null 2>&1 & echo $!")
}

// A Terminal is an open session with a shell on a pty.
type Terminal struct {
	Session *ssh.Session

	t      *testing.T
	input  io.Writer
	output *bufio.Scanner
}

// OpenTerminal logs in with a terminal of 24 rows and 80 columns, and returns
// once its shell answers.
func (n *Tenant) OpenTerminal() *Terminal {
	n.t.Helper()
	client, err := n.Login(n.Key).Dial(n.t.Context())
	require.NoError(n.t, err)
	session, err := client.NewSession()
	require.NoError(n.t, err)
	require.NoError(n.t, session.RequestPty("dumb", 24, 80, nil))
	input, err := session.StdinPipe()
	require.NoError(n.t, err)
	output, err := session.StdoutPipe()
	require.NoError(n.t, err)
	require.NoError(n.t, session.Shell())

	terminal := &Terminal{Session: session, t: n.t, input: input, output: bufio.NewScanner(output)}
	require.Equal(n.t, "ready", terminal.Ask("echo ready"))
	return terminal
}

// Ask types a command, and returns the one line that it prints.
func (m *Terminal) Ask(command string) string {
	m.t.Helper()
	// The quotes keep the echo of the typed line from looking like the reply.
	_, err := io.WriteString(m.input, `echo re"ply:$(`+command+`)"`+"\n")
	require.NoError(m.t, err)
	for m.output.Scan() {
		if _, reply, ok := strings.Cut(m.output.Text(), "reply:"); ok {
			return strings.TrimSpace(reply)
		}
	}
	require.FailNow(m.t, "the terminal has closed")
	return ""
}

// AwaitEnd fails the test unless the other side ends the session.
func (m *Terminal) AwaitEnd() {
	m.t.Helper()
	ended := make(chan error, 1)
	go func() { ended <- m.Session.Wait() }()
	select {
	case err := <-ended:
		require.Error(m.t, err, "the shell was not cut off, but exited")
	case <-time.After(time.Minute):
		require.FailNow(m.t, "the terminal is still open")
	}
}
