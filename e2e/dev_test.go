package e2e

import (
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/e2e/daemon"
	"github.com/allot-cloud/allot/internal/sshhost"
	"github.com/allot-cloud/allot/internal/suite"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (s shell) devCommand(dir string, args ...string) *exec.Cmd {
	return s.command(allotPath(s.t), append([]string{"dev", "--data-dir", dir, "--listen", "127.0.0.1:0"}, args...)...)
}

// dev starts cmd, and returns a shell that has sourced the env file in dir.
func (s shell) dev(cmd *exec.Cmd, dir string) (shell, *daemon.Daemon) {
	s.t.Helper()
	d := s.start(cmd)
	endpoint := s.await(d, daemon.DevReady)
	env, err := daemon.Source(filepath.Join(dir, "env"))
	require.NoError(s.t, err)
	sourced := shell{s.t, env}
	require.Equal(s.t, endpoint, sourced.get("ALLOT_ENDPOINT"))
	return sourced, d
}

func (s shell) devIn(dir string, args ...string) (shell, *daemon.Daemon) {
	s.t.Helper()
	return s.dev(s.devCommand(dir, args...), dir)
}

// rentDemoNode rents a new demo node, and returns the login to it.
func (s shell) rentDemoNode() sshhost.Login {
	s.t.Helper()
	s.stock()
	s.allot("node", "create", "gpu-1", "--sku", "h100-8x", "--region", "local", "--backend", "demo")
	key := sshhost.NewKey()
	s.allot("allocation", "create", "training", "--sku", "h100-8x", "--ssh-key", writeFile(s.t, key.Public))
	return loginTo(s.onlyAllocation(), key)
}

func (s shell) onlyAllocation() *allotv1.Allocation {
	s.t.Helper()
	resp, err := s.api().Allocations.ListAllocations(s.t.Context(), &allotv1.ListAllocationsRequest{})
	require.NoError(s.t, err)
	require.Len(s.t, resp.GetAllocations(), 1)
	return resp.GetAllocations()[0]
}

func loginTo(a *allotv1.Allocation, key sshhost.Key) sshhost.Login {
	n := a.GetNodes()[0]
	return sshhost.Login{Host: n.GetHost(), Port: int(n.GetPort()), HostKey: n.GetHostKey(), User: n.GetUser(), Signer: key.Signer}
}

func remote(t *testing.T, login sshhost.Login, command string) string {
	t.Helper()
	out, err := login.Run(t.Context(), command)
	require.NoError(t, err)
	return out
}

func writeFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestDevWritesAnEnvThatAShellCanSource(t *testing.T) {
	t.Parallel()
	const awkward = `it's a "$(folder)" ` + "`too`"
	parent := t.TempDir()
	dir := filepath.Join(parent, awkward)
	cmd := newShell(t).devCommand(awkward)
	cmd.Dir = parent
	s, server := newShell(t).dev(cmd, dir)

	env := filepath.Join(dir, "env")
	info, err := os.Stat(env)
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode().Perm())
	assert.Regexp(t, `^export ALLOT_ENDPOINT='.+'
export ALLOT_TOKEN='.+'
export ALLOT_DATABASE_URL='.+'
export ALLOT_MASTER_KEY='.+'
export TF_CLI_CONFIG_FILE='/.+'$`, s.run("cat", env))
	assert.FileExists(t, s.get("TF_CLI_CONFIG_FILE"))
	assert.Contains(t, s.allot("whoami"), "admin (platform)")
	assert.JSONEq(t, `{"orgs": [], "nextPageToken": ""}`, s.allot("org", "list", "--json"), "nothing is registered")

	assert.Contains(t, s.allotFails("dev", "--data-dir", dir), "another allot dev is using")
	assert.FileExists(t, env, "the second instance leaves the first alone")

	require.NoError(t, server.Stop(os.Interrupt))
	assert.NoFileExists(t, env)
	assert.NotContains(t, server.Output(), s.get("ALLOT_TOKEN"))
	assert.NotContains(t, server.Output(), s.get("ALLOT_MASTER_KEY"))
}

var signInLink = regexp.MustCompile(`http://127\.0\.0\.1:\d+/link#(\w+)\n`)

func TestDevPrintsALinkThatSignsAnOperatorIn(t *testing.T) {
	t.Parallel()
	s, server := newShell(t).devIn(t.TempDir(), "--log-level", "debug")
	token := s.await(server, signInLink)
	login, err := s.api().Auth.LoginWithLink(t.Context(), &allotv1.LoginWithLinkRequest{Token: token})
	require.NoError(t, err)
	assert.Contains(t, s.with("ALLOT_TOKEN="+login.GetSession().GetAccessToken()).allot("whoami"), "admin (platform)")
	assert.Equal(t, 1, strings.Count(server.Output(), token), "it is in no log")
}

func TestDevKeepsDataAndTokenAcrossKill9(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	before, server := newShell(t).devIn(dir)
	login := before.rentDemoNode()
	remote(t, login, "echo results >notes")
	require.Error(t, server.Stop(syscall.SIGKILL))

	after, _ := newShell(t).devIn(dir)
	assert.Equal(t, before.get("ALLOT_TOKEN"), after.get("ALLOT_TOKEN"))
	assert.Equal(t, before.get("ALLOT_MASTER_KEY"), after.get("ALLOT_MASTER_KEY"))
	assert.Equal(t, allotv1.AllocationState_ALLOCATION_STATE_ACTIVE, after.onlyAllocation().GetState())
	assert.Equal(t, "results", remote(t, login, "cat notes"))
	after.allot("ledger", "verify")
}

func TestDevReplacesATokenThatNoLongerWorks(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	before, server := newShell(t).devIn(dir)
	caller, err := before.api().Identity.GetCaller(t.Context(), &allotv1.GetCallerRequest{})
	require.NoError(t, err)
	before.allot("service-account", "create", "other", "--role", "admin")
	other := tokenPattern.FindString(before.allot("api-key", "create", "k", "--service-account", "other"))
	before.with("ALLOT_TOKEN="+other).allot("service-account", "delete", caller.GetId())
	require.NoError(t, server.Stop(syscall.SIGTERM))

	after, _ := newShell(t).devIn(dir)
	assert.NotEqual(t, before.get("ALLOT_TOKEN"), after.get("ALLOT_TOKEN"))
	assert.Contains(t, after.allot("whoami"), "admin (platform)")
}

func TestTwoDevsRunSideBySide(t *testing.T) {
	t.Parallel()
	first, _ := newShell(t).devIn(t.TempDir())
	first.allot("plan", "create", "of-the-first")

	// The second starts in a shell that has sourced the first one's env.
	dir := t.TempDir()
	second, server := first.devIn(dir, "--currency", "JPY")
	for _, name := range []string{"ALLOT_ENDPOINT", "ALLOT_TOKEN", "ALLOT_DATABASE_URL", "ALLOT_MASTER_KEY", "TF_CLI_CONFIG_FILE"} {
		assert.NotEqual(t, first.get(name), second.get(name), name)
	}
	assert.NotContains(t, second.allot("plan", "list"), "of-the-first")
	nodeKey := second.allot("node", "key")
	require.NoError(t, server.Stop(syscall.SIGTERM))

	second, _ = newShell(t).devIn(dir)
	assert.Equal(t, nodeKey, second.allot("node", "key"), "its secrets open without the first one's variables")
	assert.Contains(t, second.allot("whoami"), "JPY")
	assert.Contains(t, first.allot("plan", "list"), "of-the-first")
}

func TestDevTakesADatabaseAndAKeyThatAreNotAnotherDevs(t *testing.T) {
	t.Parallel()
	given, dir := newDeployment(t), t.TempDir()
	s, _ := given.devIn(dir)
	for _, name := range []string{"ALLOT_DATABASE_URL", "ALLOT_MASTER_KEY"} {
		assert.Equal(t, given.get(name), s.get(name), name)
	}
	assert.NoDirExists(t, filepath.Join(dir, "postgres"))
	assert.Contains(t, s.allot("whoami"), "admin (platform)")
}

// The other tests run it as root wherever this one can run.
func TestDevRunsAsAnUnprivilegedUser(t *testing.T) {
	t.Parallel()
	nobody, err := user.Lookup("nobody")
	if os.Geteuid() != 0 || err != nil {
		suite.Unavailable(t, "it takes root, and a user nobody to change to")
	}
	uid, _ := strconv.Atoi(nobody.Uid)
	gid, _ := strconv.Atoi(nobody.Gid)
	home := t.TempDir()
	require.NoError(t, os.Chmod(filepath.Dir(home), 0o711))
	require.NoError(t, os.Chown(home, uid, gid))

	// With no --data-dir, it works in .allot.
	s := newShell(t).with("HOME=" + nobody.HomeDir)
	cmd := s.command(allotPath(t), "dev", "--listen", "localhost:0")
	cmd.Dir = home
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}
	s, server := s.dev(cmd, filepath.Join(home, ".allot"))

	assert.Equal(t, "nobody", remote(t, s.rentDemoNode(), "id -un"))
	require.NoError(t, server.Stop(syscall.SIGTERM))
}

func TestDevGoesOnWithoutTheProvider(t *testing.T) {
	t.Parallel()
	dir, s := t.TempDir(), newShell(t)
	cmd := s.devCommand(dir)
	cmd.Path = filepath.Join(t.TempDir(), "allot")
	require.NoError(t, os.Link(allotPath(t), cmd.Path))

	s, server := s.dev(cmd, dir)
	assert.Contains(t, server.Output(), "warning: Terraform won't find the provider")
	assert.Empty(t, s.get("TF_CLI_CONFIG_FILE"))
	s.allot("whoami")
}

func TestDevNamesABusyPortAndLeavesNoStaleEnv(t *testing.T) {
	t.Parallel()
	busy, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer busy.Close()
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "env"), []byte("export ALLOT_TOKEN='stale'\n"), 0o600))

	out := newShell(t).allotFails("dev", "--data-dir", dir, "--listen", busy.Addr().String())
	assert.Contains(t, out, busy.Addr().String()+" is in use")
	assert.NoFileExists(t, filepath.Join(dir, "env"))
}
