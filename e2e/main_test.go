// Package e2e tests the real programs, as a user runs them.
package e2e

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/e2e/daemon"
	"github.com/allot-cloud/allot/internal/pgtest"
	"github.com/allot-cloud/allot/internal/suite"
)

var tokenPattern = regexp.MustCompile(`allot_live_[0-9a-f]{32}`)

// binDir holds the programs. Every user may run them.
var binDir string

func TestMain(m *testing.M) {
	var err error
	if binDir, err = os.MkdirTemp("", "allot-e2e-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(binDir)
	m.Run()
}

var build = sync.OnceValue(func() error {
	cmd := exec.Command("go", "build", "-ldflags=-s", "-o", binDir, "../cmd/allot", "../cmd/terraform-provider-allot")
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	return exec.Command("chmod", "-R", "a+rX", binDir).Run()
})

func allotPath(t *testing.T) string {
	t.Helper()
	require.NoError(t, build())
	return filepath.Join(binDir, "allot")
}

func needPrograms(t *testing.T, names ...string) {
	t.Helper()
	for _, name := range names {
		if _, err := exec.LookPath(name); err != nil {
			suite.Unavailable(t, name+" is not installed")
		}
	}
}

// A shell is an environment in which a test runs programs.
type shell struct {
	t   *testing.T
	env []string
}

func newShell(t *testing.T) shell { return shell{t, daemon.Environ()} }

func (s shell) with(variables ...string) shell { return shell{s.t, slices.Concat(s.env, variables)} }

func (s shell) get(name string) string { return daemon.Lookup(s.env, name) }

func (s shell) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Env = s.env
	return cmd
}

// run returns the standard output of a program that must succeed.
func (s shell) run(program string, args ...string) string {
	s.t.Helper()
	var stderr bytes.Buffer
	cmd := s.command(program, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	require.NoError(s.t, err, "%s %q:\n%s%s", program, args, out, &stderr)
	return strings.TrimSuffix(string(out), "\n")
}

func (s shell) allot(args ...string) string {
	s.t.Helper()
	return s.run(allotPath(s.t), args...)
}

// allotFails returns the output of a command that must exit with status 1.
func (s shell) allotFails(args ...string) string {
	s.t.Helper()
	d := s.start(s.command(allotPath(s.t), args...))
	require.ErrorContains(s.t, d.Wait(), "exit status 1")
	return d.Output()
}

// start runs cmd until the test ends, if nothing stops it sooner.
func (s shell) start(cmd *exec.Cmd) *daemon.Daemon {
	s.t.Helper()
	d, err := daemon.Start(cmd)
	require.NoError(s.t, err)
	s.t.Cleanup(func() {
		_ = d.Stop(syscall.SIGTERM) // A test that cares how it ends has checked.
		if s.t.Failed() {
			s.t.Logf("%q printed:\n%s", cmd.Args, d.Output())
		}
	})
	return d
}

func (s shell) await(d *daemon.Daemon, pattern *regexp.Regexp) string {
	s.t.Helper()
	match, err := d.Await(s.t.Context(), pattern)
	require.NoError(s.t, err)
	return match
}

func (s shell) api() *client.Client {
	s.t.Helper()
	api, err := client.New(client.Config{Endpoint: s.get(client.EndpointVar), Token: s.get(client.TokenVar)})
	require.NoError(s.t, err)
	return api
}

// newDeployment returns the shell of an operator who has an empty database and
// a master key, and has bootstrapped.
func newDeployment(t *testing.T) shell {
	t.Helper()
	s := newShell(t)
	// Demo nodes live in the user's cache, which is found by one of these.
	home := t.TempDir()
	s = s.with("HOME="+home, "XDG_CACHE_HOME="+home, "ALLOT_DATABASE_URL="+pgtest.Empty(t), "ALLOT_MASTER_KEY="+s.allot("master-key"))
	return s.with("ALLOT_TOKEN=" + s.allot("bootstrap"))
}

// server starts allot server, and returns a shell that points at it.
func (s shell) server(args ...string) (shell, *daemon.Daemon) {
	s.t.Helper()
	d := s.start(s.command(allotPath(s.t), append([]string{"server", "--listen", "127.0.0.1:0"}, args...)...))
	return s.with("ALLOT_ENDPOINT=" + s.await(d, daemon.ServerReady)), d
}

// stock gives the deployment an org "physics" with funds, and a SKU "h100-8x".
func (s shell) stock() {
	s.t.Helper()
	s.allot("plan", "create", "research")
	s.allot("org", "create", "physics", "--plan", "research", "--allowance", "10000")
	s.allot("sku", "create", "h100-8x", "--price-per-hour", "23.92")
}
