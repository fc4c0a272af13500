package localpg

import (
	"context"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestServerIsPrivate(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := mustStart(t, dir)

	assert.Equal(t, "allot", query(t, s.URL(), "SELECT current_database()"))
	assert.Equal(t, "on", query(t, s.URL(), "SHOW is_superuser"))
	assert.Equal(t, "on", query(t, s.URL(), "SHOW fsync"))
	assert.Equal(t, "127.0.0.1", query(t, s.URL(), "SHOW listen_addresses"))
	assert.Empty(t, query(t, s.URL(), "SHOW unix_socket_directories"))
	assert.Equal(t, "école", query(t, s.URL(), "SELECT lower('ÉCOLE')"))

	guess, err := url.Parse(s.URL())
	require.NoError(t, err)
	guess.User = url.UserPassword(superuser, "postgres")
	_, err = pgx.Connect(t.Context(), guess.String())
	assert.ErrorContains(t, err, "password authentication failed")

	info, err := os.Stat(filepath.Join(dir, passwordFile))
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode())
}

func TestRestartKeepsTheData(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	first := mustStart(t, dir)
	writeNote(t, first.URL())
	require.NoError(t, first.Stop(), "with a session open")

	t.Run("and the URL", func(t *testing.T) {
		s := mustStart(t, dir)
		assert.Equal(t, first.URL(), s.URL())
		requireNote(t, s.URL())
	})
	t.Run("when the port is taken", func(t *testing.T) {
		u, err := url.Parse(first.URL())
		require.NoError(t, err)
		squatter, err := net.Listen("tcp", u.Host)
		require.NoError(t, err)
		defer squatter.Close()

		s := mustStart(t, dir)
		assert.NotEqual(t, first.port, s.port)
		requireNote(t, s.URL())
	})
	t.Run("when the password is lost", func(t *testing.T) {
		require.NoError(t, os.Remove(filepath.Join(dir, passwordFile)))
		s := mustStart(t, dir)
		assert.NotEqual(t, first.password, s.password)
		requireNote(t, s.URL())
	})
	t.Run("in a copy of the folder", func(t *testing.T) {
		copied := filepath.Join(t.TempDir(), "copy")
		require.NoError(t, exec.Command("cp", "-R", dir, copied).Run())
		requireNote(t, mustStart(t, copied).URL())
	})
}

func TestAFolderHasOneServerAtATime(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	first, beside := mustStart(t, dir), mustStart(t, t.TempDir())
	writeNote(t, first.URL())
	writeNote(t, beside.URL())

	_, err := startInstalled(t.Context(), dir)
	require.ErrorIs(t, err, ErrInUse)
	assert.ErrorContains(t, err, dir)
	requireNote(t, first.URL())
}

func TestAnyPathWillDo(t *testing.T) {
	t.Chdir(t.TempDir())
	depth := 2
	if runtime.GOOS == "linux" {
		depth = 8 // Beyond PostgreSQL's own limit of 1024 bytes.
	}
	dir := `-it's a "dir" $HOME; %s` + strings.Repeat("/"+strings.Repeat("x", 200), depth)

	writeNote(t, mustStart(t, dir).URL())
	assert.DirExists(t, filepath.Join(dir, dataDir))
}

func TestFailedStartFreesTheFolder(t *testing.T) {
	t.Parallel()
	installed(t)
	dir := t.TempDir()
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()

	_, err := startInstalled(cancelled, dir)
	require.ErrorIs(t, err, context.Canceled)
	require.NoError(t, mustStart(t, dir).Stop())

	require.NoError(t, os.WriteFile(filepath.Join(dir, dataDir, "postgresql.auto.conf"), []byte("work_mem = lots\n"), 0o600))
	_, err = startInstalled(t.Context(), dir)
	assert.ErrorContains(t, err, `invalid value for parameter "work_mem"`, "PostgreSQL's own reason is passed on")
}

func TestDamagedDataIsNeverReplaced(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	precious := filepath.Join(dir, dataDir, "base")
	require.NoError(t, os.MkdirAll(precious, 0o700))

	_, err := startInstalled(t.Context(), dir)
	assert.ErrorContains(t, err, "the data is unreadable")
	assert.DirExists(t, precious)
}

func TestStartNeedsAFolder(t *testing.T) {
	t.Parallel()
	_, err := Start(t.Context(), Config{BinaryRepositoryURL: emptyRepository(t)})
	assert.ErrorContains(t, err, "no folder")
}

func TestThrowawayLeavesNoFiles(t *testing.T) {
	t.Parallel()
	installed(t)
	s, err := StartThrowaway(t.Context())
	require.NoError(t, err)
	assert.Equal(t, "off", query(t, s.URL(), "SHOW fsync"))

	require.NoError(t, s.Stop())
	assert.NoDirExists(t, s.dir)
}
