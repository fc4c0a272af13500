package demo_test

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/backend/backendtest"
	"github.com/allot-cloud/allot/controlplane/internal/backend/demo"
	"github.com/allot-cloud/allot/internal/sshhost"
)

var hostKey = sshhost.NewKey()

// start runs a replica on dir.
func start(t *testing.T, dir string) (*demo.Backend, backendtest.Fixture) {
	t.Helper()
	b, err := demo.Start(dir, hostKey.Signer, slog.New(slog.NewTextHandler(t.Output(), nil)))
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, b.Close()) })
	return b, backendtest.Fixture{
		Backend:   b,
		Node:      backend.Node{ID: "node_1"},
		KeptHomes: filepath.Join(dir, "kept"),
		Inspect: func(ctx context.Context, command string) (string, error) {
			out, err := exec.CommandContext(ctx, "/bin/sh", "-c", command).Output()
			return strings.TrimSpace(string(out)), err
		},
	}
}

func address(endpoint backend.Endpoint) string {
	return net.JoinHostPort(endpoint.Host, strconv.Itoa(endpoint.Port))
}

func TestContract(t *testing.T) {
	t.Parallel()
	_, f := start(t, t.TempDir())
	backendtest.Run(t, f)
}

func TestBannerWarnsAndOutputIsTheCommandsAlone(t *testing.T) {
	t.Parallel()
	_, f := start(t, t.TempDir())
	tenant := f.Admit(t)
	require.True(t, net.ParseIP(tenant.Endpoint.Host).IsLoopback())

	var banner string
	client, err := ssh.Dial("tcp", address(tenant.Endpoint), &ssh.ClientConfig{
		User:            tenant.Account.User,
		Auth:            []ssh.AuthMethod{ssh.PublicKeys(tenant.Key.Signer)},
		HostKeyCallback: ssh.FixedHostKey(hostKey.Signer.PublicKey()),
		BannerCallback:  func(text string) error { banner = text; return nil },
	})
	require.NoError(t, err)
	defer client.Close()
	session, err := client.NewSession()
	require.NoError(t, err)
	session.Stdin = strings.NewReader("bytes\r\n\x00in")
	out, err := session.Output("cat")
	require.NoError(t, err)

	assert.Contains(t, banner, "no GPU and no isolation")
	assert.Equal(t, "bytes\r\n\x00in", string(out))
}

func TestTenantsDontInheritAllotsEnvironment(t *testing.T) {
	t.Setenv("ALLOT_MASTER_KEY", "marker-secret")
	_, f := start(t, t.TempDir())
	env := f.Admit(t).Run("env")
	assert.Contains(t, env, "HOME=")
	assert.NotContains(t, env, "marker-secret")
}

func TestTerminalFollowsTheWindow(t *testing.T) {
	t.Parallel()
	_, f := start(t, t.TempDir())
	terminal := f.Admit(t).OpenTerminal()
	require.NoError(t, terminal.Session.WindowChange(50, 132))
	assert.Equal(t, "50 132", terminal.Ask(`while [ "$(stty size </dev/tty)" = "24 80" ]; do sleep 0.01; done; stty size </dev/tty`))
}

func TestNodesOfAClusterHaveTheirOwnFolders(t *testing.T) {
	t.Parallel()
	_, f := start(t, t.TempDir())
	first := f.Admit(t)
	second := *first
	second.Node.ID = "node_2"
	require.NoError(t, second.Provision())

	first.Run("echo first >name")
	second.Run("echo second >name")
	assert.Equal(t, "first", first.Run("cat name"))

	require.NoError(t, first.Release(false))
	assert.False(t, first.Admits(first.Key))
	assert.Equal(t, "second", second.Run("cat name"))
}

// Not parallel: a child that another test forks holds a closed listener open until it execs.
func TestReplicasShareAccountsAndPorts(t *testing.T) {
	dir := t.TempDir()
	a, onA := start(t, dir)
	_, onB := start(t, dir)

	first := onB.Admit(t)
	second := *first
	second.Backend, second.Node.ID = onA.Backend, "node_2"
	require.NoError(t, second.Provision())
	job := first.Detach("sleep 600")
	require.NoError(t, a.Close())

	assert.True(t, first.Admits(first.Key))
	assert.Eventually(t, func() bool { return second.Admits(second.Key) }, time.Minute, 20*time.Millisecond,
		"a replica takes up the ports that another opened")

	terminal := first.OpenTerminal()
	first.Backend, _ = start(t, dir)
	first.Revise(func(a *backend.Account) { a.Locked = true })
	terminal.AwaitEnd()
	require.NoError(t, first.Release(false))
	assert.False(t, onB.Running(t, job))
}

func TestAccountsAndPortSurviveAKill(t *testing.T) {
	t.Parallel()
	const variable = "DEMO_TEST_SERVE"
	if request := os.Getenv(variable); request != "" {
		parts := strings.Split(request, "\n")
		b, f := start(t, parts[0])
		endpoint, err := b.Provision(t.Context(), f.Node, backend.Account{User: parts[1], Keys: parts[2:]})
		require.NoError(t, err)
		fmt.Printf("%s %d %q\n", endpoint.Host, endpoint.Port, endpoint.HostKey)
		_, _ = io.Copy(io.Discard, os.Stdin)
		return
	}

	dir, tenant := t.TempDir(), backendtest.Fixture{}.NewTenant(t)
	server := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	server.Env = append(os.Environ(), variable+"="+dir+"\n"+tenant.Account.User+"\n"+tenant.Key.Public)
	_, err := server.StdinPipe()
	require.NoError(t, err)
	stdout, err := server.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, server.Start())
	_, err = fmt.Fscanf(stdout, "%s %d %q", &tenant.Endpoint.Host, &tenant.Endpoint.Port, &tenant.Endpoint.HostKey)
	require.NoError(t, err)
	tenant.Run("echo kept >note")
	job := tenant.Detach("sleep 600")

	require.NoError(t, server.Process.Kill())
	require.Error(t, server.Wait())
	_, tenant.Fixture = start(t, dir)
	tenant.Endpoint.HostKey = hostKey.Public

	assert.Equal(t, "kept", tenant.Run("cat note"))
	assert.True(t, tenant.Running(t, job))
	require.NoError(t, tenant.Release(false))
	assert.False(t, tenant.Running(t, job))
}

// Not parallel, since it needs a closed listener to be gone at once.
func TestPortThatAnotherProgramTookIsReplaced(t *testing.T) {
	dir := t.TempDir()
	b, f := start(t, dir)
	tenant := f.NewTenant(t)
	require.NoError(t, tenant.Provision())
	require.NoError(t, b.Close())
	assert.ErrorContains(t, tenant.Provision(), "closed")

	squatter, err := net.Listen("tcp", address(tenant.Endpoint))
	require.NoError(t, err)
	defer squatter.Close()

	_, tenant.Fixture = start(t, dir)
	require.NoError(t, tenant.Provision())
	assert.NotEqual(t, squatter.Addr().String(), address(tenant.Endpoint))
	assert.True(t, tenant.Admits(tenant.Key))
}

func TestReplicasCanStartAtOnce(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	var replicas sync.WaitGroup
	for range 16 {
		replicas.Go(func() {
			b, err := demo.Start(dir, hostKey.Signer, slog.New(slog.DiscardHandler))
			if assert.NoError(t, err) {
				assert.NoError(t, b.Close())
			}
		})
	}
	replicas.Wait()
}
