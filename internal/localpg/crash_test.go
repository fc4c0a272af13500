package localpg

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// startOwnerWithNote returns the owner of a server that has data, the server's
// URL, and the postmaster's pid.
func startOwnerWithNote(t *testing.T, dir string) (o owner, url string, pid int) {
	t.Helper()
	o = startOwner(t, thisBinary(t), dir)
	url = o.url(t)
	writeNote(t, url)
	pid, _ = newServer(dir, nil).postmasterStatus()
	require.Positive(t, pid)
	return o, url, pid
}

func TestServerEndsWithItsKilledOwner(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	o, url, _ := startOwnerWithNote(t, dir)

	o.kill()
	requireNothingRuns(t, dir)

	assert.Equal(t, url, mustStart(t, dir).URL())
	requireNote(t, url)
}

func TestStartEvictsAnOrphanThatLostItsWatchdog(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	o, url, pid := startOwnerWithNote(t, dir)
	watchdog, err := syscall.Getpgid(pid)
	require.NoError(t, err)

	require.NoError(t, syscall.Kill(watchdog, syscall.SIGKILL))
	o.kill()
	requireNote(t, url)

	assert.Equal(t, url, mustStart(t, dir).URL())
	requireNote(t, url)
}

func TestStartRecoversFromAKilledPostmasterWhosePidIsReused(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	o, url, pid := startOwnerWithNote(t, dir)
	require.NoError(t, syscall.Kill(pid, syscall.SIGKILL))
	o.kill()
	requireNothingRuns(t, dir)

	as, err := accountFor(filepath.Join(dir, dataDir))
	require.NoError(t, err)
	stranger := as.command("sleep", "600")
	require.NoError(t, stranger.Start())
	t.Cleanup(func() { _ = stranger.Process.Kill() })
	stale, err := os.ReadFile(filepath.Join(dir, pidFile))
	require.NoError(t, err)
	reused := strings.Replace(string(stale), strconv.Itoa(pid), strconv.Itoa(stranger.Process.Pid), 1)
	require.NoError(t, os.WriteFile(filepath.Join(dir, pidFile), []byte(reused), 0o600))

	mustStart(t, dir)
	requireNote(t, url)

	require.NoError(t, stranger.Process.Kill())
	assert.EqualError(t, stranger.Wait(), "signal: killed", "no other signal reached it first")
}

func TestStartFinishesAFirstStartThatWasKilled(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	o := startOwner(t, thisBinary(t), dir)
	require.Eventually(t, func() bool {
		_, err := os.Stat(filepath.Join(dir, unfinishedDir, "global", "pg_control"))
		return err == nil
	}, patience, pollInterval)
	o.kill()

	writeNote(t, mustStart(t, dir).URL())
	assert.NoDirExists(t, filepath.Join(dir, unfinishedDir))
}

func TestStopReportsACrash(t *testing.T) {
	t.Parallel()
	installed(t)
	s, err := startInstalled(t.Context(), t.TempDir())
	require.NoError(t, err)
	require.NoError(t, s.postmaster.cmd.Process.Kill())
	<-s.postmaster.done

	var exit *exec.ExitError
	assert.ErrorAs(t, s.Stop(), &exit)
}
