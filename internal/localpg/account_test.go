package localpg

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/suite"
)

// needRoot returns the account that root drops to.
func needRoot(t *testing.T) account {
	t.Helper()
	if os.Geteuid() != 0 {
		suite.Unavailable(t, "needs root")
	}
	a, err := unprivilegedAccount()
	require.NoError(t, err)
	return a
}

func stat(t *testing.T, path string) (mode os.FileMode, uid uint32) {
	t.Helper()
	info, err := os.Stat(path)
	require.NoError(t, err)
	return info.Mode().Perm(), info.Sys().(*syscall.Stat_t).Uid
}

func TestRootsServerRunsUnprivilegedBelowAClosedFolder(t *testing.T) {
	t.Parallel()
	as := needRoot(t)
	closed := filepath.Join(t.TempDir(), "closed")
	require.NoError(t, os.Mkdir(closed, 0o700))
	dir := filepath.Join(closed, "postgres")

	writeNote(t, mustStart(t, dir).URL())

	_, uid := stat(t, filepath.Join(dir, pidFile))
	assert.Equal(t, as.credential.Uid, uid)
	for _, path := range []string{closed, dir} {
		mode, uid := stat(t, path)
		assert.Equal(t, os.FileMode(0o700), mode, path)
		assert.Zero(t, uid, path)
	}
}

func TestAnOrdinaryUserRunsAServer(t *testing.T) {
	t.Parallel()
	as, err := accountFor("")
	require.NoError(t, err)
	home := publicDir(t)
	program, err := os.ReadFile(thisBinary(t).Path)
	require.NoError(t, err)
	// A fork while the copy is open for writing would make it "text file busy".
	syscall.ForkLock.RLock()
	err = os.WriteFile(filepath.Join(home, "owner"), program, 0o755)
	syscall.ForkLock.RUnlock()
	require.NoError(t, err)
	require.NoError(t, as.own(home))
	dir := filepath.Join(home, "postgres")

	writeNote(t, startOwner(t, as.command(filepath.Join(home, "owner")), dir).url(t))

	_, uid := stat(t, filepath.Join(dir, passwordFile))
	assert.NotZero(t, uid)
}

func TestWithoutProcRootNeedsOpenFoldersAbove(t *testing.T) {
	t.Parallel()
	as := needRoot(t)
	parent := publicDir(t)
	path := filepath.Join(parent, "postgres", dataDir)
	require.NoError(t, os.MkdirAll(path, 0o700))
	require.NoError(t, as.own(path))
	cluster, err := os.Open(path)
	require.NoError(t, err)
	defer cluster.Close()

	got, err := as.plainPathTo(cluster)
	require.NoError(t, err)
	assert.Equal(t, path, got)

	require.NoError(t, os.Chmod(parent, 0o700))
	_, err = as.plainPathTo(cluster)
	assert.ErrorContains(t, err, "run as an ordinary user")
	mode, _ := stat(t, parent)
	assert.Equal(t, os.FileMode(0o700), mode)
}
