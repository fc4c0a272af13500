package localpg

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/suite"
)

// ownerVariable turns the test binary into the owner of a server in that folder.
const ownerVariable = "LOCALPG_TEST_OWNER_DIR"

// patience bounds the waits on other processes, which have no signal to give.
const patience = time.Minute

func TestMain(m *testing.M) {
	dir := os.Getenv(ownerVariable)
	if dir == "" {
		os.Exit(m.Run())
	}
	s, err := startInstalled(context.Background(), dir)
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	fmt.Println(s.URL())
	_, _ = io.Copy(io.Discard, os.Stdin)
}

// startInstalled is Start without the download.
func startInstalled(ctx context.Context, dir string) (*Server, error) {
	return startFrom(ctx, dir, sources{installed: installedDirs(ctx)})
}

func startFrom(ctx context.Context, dir string, from sources) (*Server, error) {
	return newServer(dir, nil).startOrUndo(ctx, from)
}

// installed returns the folder of the machine's binaries.
func installed(t *testing.T) string {
	t.Helper()
	dir, err := sources{installed: installedDirs(t.Context())}.find(t.Context(), anyMajor, account{}, nil)
	if err != nil {
		suite.Unavailable(t, err.Error())
	}
	return dir
}

func mustStart(t *testing.T, dir string) *Server {
	t.Helper()
	installed(t)
	s, err := Start(t.Context(), Config{Dir: dir, BinaryRepositoryURL: emptyRepository(t)})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, s.Stop()) })
	return s
}

// An owner is another process that has started a server.
type owner struct {
	cmd    *exec.Cmd
	stdout *bufio.Reader
}

func startOwner(t *testing.T, cmd *exec.Cmd, dir string) owner {
	t.Helper()
	installed(t)
	cmd.Env = append(os.Environ(), ownerVariable+"="+dir)
	_, err := cmd.StdinPipe()
	require.NoError(t, err)
	stdout, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	o := owner{cmd, bufio.NewReader(stdout)}
	t.Cleanup(func() {
		o.kill()
		requireNothingRuns(t, dir)
	})
	return o
}

func thisBinary(t *testing.T) *exec.Cmd {
	t.Helper()
	path, err := os.Executable()
	require.NoError(t, err)
	return exec.Command(path)
}

func (o owner) url(t *testing.T) string {
	t.Helper()
	line, err := o.stdout.ReadString('\n')
	require.NoError(t, err)
	require.Contains(t, line, "postgres://")
	return strings.TrimSpace(line)
}

func (o owner) kill() {
	_ = o.cmd.Process.Kill()
	_ = o.cmd.Wait()
}

func requireNothingRuns(t *testing.T, dir string) {
	t.Helper()
	require.Eventually(t, func() bool {
		lock, err := tryLock(filepath.Join(dir, serverLockFile))
		if err == nil {
			unlock(lock)
		}
		return err == nil
	}, patience, pollInterval, "PostgreSQL is still running")
}

// publicDir is a temporary folder that every user can enter.
func publicDir(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.Chmod(dir, 0o755))
	require.NoError(t, os.Chmod(filepath.Dir(dir), 0o755))
	return dir
}

func connect(t *testing.T, url string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close(context.WithoutCancel(t.Context())) })
	return conn
}

func query(t *testing.T, url, sql string) (value string) {
	t.Helper()
	require.NoError(t, connect(t, url).QueryRow(t.Context(), sql).Scan(&value))
	return value
}

func writeNote(t *testing.T, url string) {
	t.Helper()
	_, err := connect(t, url).Exec(t.Context(), "CREATE TABLE notes AS SELECT 'kept' AS note")
	require.NoError(t, err)
}

func requireNote(t *testing.T, url string) {
	t.Helper()
	require.Equal(t, "kept", query(t, url, "SELECT note FROM notes"))
}
