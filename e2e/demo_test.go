package e2e

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/e2e/daemon"
	"github.com/allot-cloud/allot/internal/tfcli"
)

const quickstart = "../examples/quickstart"

// demoShell has a home and a temporary folder of its own, so that a test sees
// what the demo leaves behind.
func demoShell(t *testing.T) shell {
	t.Helper()
	needPrograms(t, "bash", "ps", "ssh", "ssh-keygen")
	// Terraform makes sockets in TMPDIR, and t.TempDir's path is too long for those.
	tmp := filepath.Join(binDir, "tmp"+strings.ToLower(rand.Text()[:6]))
	require.NoError(t, os.Mkdir(tmp, 0o700))
	return newShell(t).with("TF="+tfcli.Find(t), "ALLOT="+allotPath(t), "HOME="+t.TempDir(), "TMPDIR="+tmp)
}

// demo starts the script in a process group of its own, as a terminal does.
func (s shell) demo(args ...string) *daemon.Daemon {
	s.t.Helper()
	cmd := s.command(quickstart+"/demo.sh", args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	return s.start(cmd)
}

func pressCtrlC(t *testing.T, d *daemon.Daemon) {
	t.Helper()
	require.NoError(t, syscall.Kill(-d.Pid(), syscall.SIGINT))
}

// assertCleanedUp checks that the demo's files are gone, and its server.
func (s shell) assertCleanedUp() {
	s.t.Helper()
	left, err := filepath.Glob(filepath.Join(s.get("TMPDIR"), "allot-demo*"))
	require.NoError(s.t, err)
	assert.Empty(s.t, left)
	assert.NoDirExists(s.t, filepath.Join(s.get("HOME"), ".ssh"))
	for process := range strings.Lines(s.run("ps", "-A", "-ww", "-o", "args")) {
		assert.NotContains(s.t, process, s.get("TMPDIR"))
	}
}

func TestDemoRentsLogsInChargesAndDestroys(t *testing.T) {
	t.Parallel()
	s := demoShell(t)
	before := s.run("ls", "-A", quickstart)
	d := s.demo()
	require.NoError(t, d.Wait())

	for _, want := range []string{
		`allot_plan\.\S+ Creation complete`, `allot_org\.\S+ Creation complete`, `allot_sku\.\S+ Creation complete`,
		`allot_node\.\S+ Creation complete`, `allot_policy_key\.\S+ Creation complete`, `allot_allocation\.\S+ Creation complete`,
		`Price: \$23\.92 an hour`, `Runway: 83 hours`, `Verdict: allowed`,
		`Hello from allot-\w+`,
		`rent +-\$0\.0*[1-9]`,
		`Destroy complete! Resources: 7 destroyed`,
		`Ledger: +ok`,
	} {
		assert.Regexp(t, want, d.Output())
	}
	assert.Equal(t, before, s.run("ls", "-A", quickstart))
	s.assertCleanedUp()
}

func TestDemoCleansUpAfterCtrlC(t *testing.T) {
	t.Parallel()
	s := demoShell(t)
	d := s.demo()
	s.await(d, regexp.MustCompile(`As the operator`))
	pressCtrlC(t, d)
	require.ErrorContains(t, d.Wait(), "exit status 130")
	s.assertCleanedUp()
}

func TestDemoCleansUpAfterAFailure(t *testing.T) {
	t.Parallel()
	failing, err := exec.LookPath("false")
	require.NoError(t, err)
	s := demoShell(t).with("TF=" + failing)
	d := s.demo()
	require.ErrorContains(t, d.Wait(), "exit status 1")
	assert.Regexp(t, daemon.DevReady, d.Output())
	s.assertCleanedUp()
}

func TestDemoSaysFirstThatSSHIsMissing(t *testing.T) {
	t.Parallel()
	s := demoShell(t).with("PATH=" + t.TempDir())
	out, err := s.command("bash", quickstart+"/demo.sh").CombinedOutput()
	require.Error(t, err)
	assert.Regexp(t, `^demo: .*no ssh client is installed`, string(out))
}

func TestDemoWithKeepStaysRunningAndCanBeRunAgain(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := demoShell(t).with("ALLOT_DATA_DIR="+dir, "ALLOT_LISTEN=127.0.0.1:0")
	var ids []string
	for range 2 {
		d := s.demo("--keep")
		s.await(d, regexp.MustCompile(`Ctrl-C stops the server`))
		assert.Regexp(t, signInLink, d.Output())
		env, err := daemon.Source(filepath.Join(dir, "env"))
		require.NoError(t, err)
		ids = append(ids, shell{t, env}.onlyAllocation().GetId())

		pressCtrlC(t, d)
		require.NoError(t, d.Wait())
		assert.NoFileExists(t, filepath.Join(dir, "env"), "the server has stopped")
	}
	assert.Equal(t, ids[0], ids[1])
}
