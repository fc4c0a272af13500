package pgtest

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/localpg"
	"github.com/allot-cloud/allot/internal/suite"
)

// childVariable makes the test binary print its server's URL and wait.
const childVariable = "PGTEST_TEST_CHILD"

func TestMain(m *testing.M) {
	if os.Getenv(childVariable) == "" {
		os.Exit(m.Run())
	}
	url, err := findServer(context.Background(), noContainer)
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	fmt.Println(url)
	_, _ = io.Copy(io.Discard, os.Stdin)
}

func noContainer(context.Context) (string, error) { return "", localpg.ErrNotInstalled }

func connect(t *testing.T, url string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close(context.WithoutCancel(t.Context())) })
	return conn
}

func count(t *testing.T, url, from string) (n int) {
	t.Helper()
	require.NoError(t, connect(t, url).QueryRow(t.Context(), "SELECT count(*) FROM "+from).Scan(&n))
	return n
}

// notes is a template of one table with one row, new to the server. Its Build
// leaves its connection open, as a careless one would.
func notes(t *testing.T, builds *atomic.Int32) Template {
	t.Helper()
	srv := serverFor(t)
	template := Template{
		Fingerprint: rand.Text(),
		Build: func(ctx context.Context, url string) error {
			builds.Add(1)
			conn, err := pgx.Connect(ctx, url)
			if err != nil {
				return err
			}
			t.Cleanup(func() { _ = conn.Close(context.WithoutCancel(ctx)) })
			_, err = conn.Exec(ctx, "CREATE TABLE notes AS SELECT 'first' AS note")
			return err
		},
	}
	t.Cleanup(func() {
		assert.NoError(t, srv.exec(context.WithoutCancel(t.Context()), dropDatabase(template.databaseName())))
	})
	return template
}

func TestCopiesAreIndependent(t *testing.T) {
	t.Parallel()
	template := notes(t, new(atomic.Int32))
	changed := New(t, template)
	_, err := connect(t, changed).Exec(t.Context(), "DELETE FROM notes")
	require.NoError(t, err)

	assert.Equal(t, 0, count(t, changed, "notes"))
	assert.Equal(t, 1, count(t, New(t, template), "notes"))
	assert.Equal(t, 0, count(t, Empty(t), "pg_tables WHERE schemaname = 'public'"))
}

// The callers share nothing but the server, just as separate processes do.
func TestEachFingerprintIsBuiltOnceAndAlone(t *testing.T) {
	t.Parallel()
	var builds, running atomic.Int32
	var callers sync.WaitGroup
	srv := serverFor(t)
	for range 2 {
		template := notes(t, &builds)
		build := template.Build
		template.Build = func(ctx context.Context, url string) error {
			assert.EqualValues(t, 1, running.Add(1))
			defer running.Add(-1)
			return build(ctx, url)
		}
		for range 5 {
			callers.Go(func() {
				_, err := srv.ensureTemplate(t.Context(), template)
				assert.NoError(t, err)
			})
		}
	}
	callers.Wait()
	assert.EqualValues(t, 2, builds.Load())
}

func TestAFailedBuildIsNeverCopied(t *testing.T) {
	t.Parallel()
	var builds atomic.Int32
	template := notes(t, &builds)
	errHalfway := errors.New("halfway")
	failing := template
	failing.Build = func(ctx context.Context, url string) error {
		return errors.Join(template.Build(ctx, url), errHalfway)
	}

	_, err := serverFor(t).ensureTemplate(t.Context(), failing)
	require.ErrorIs(t, err, errHalfway)

	assert.Equal(t, 1, count(t, New(t, template), "notes"))
	assert.EqualValues(t, 2, builds.Load())
}

func TestATemplateNeedsAFingerprint(t *testing.T) {
	t.Parallel()
	_, err := serverFor(t).ensureTemplate(t.Context(), Template{})
	assert.ErrorContains(t, err, "Fingerprint")
}

func TestDatabaseIsDroppedWithItsSessions(t *testing.T) {
	t.Parallel()
	serverFor(t)
	var url string
	var session *pgx.Conn
	t.Run("owner", func(owner *testing.T) {
		url = Empty(owner)
		session = connect(t, url)
	})

	assert.Error(t, session.Ping(t.Context()))
	_, err := pgx.Connect(t.Context(), url)
	assert.ErrorContains(t, err, "does not exist")
}

func TestAGivenServerComesFirstAndKeepsItsOptions(t *testing.T) {
	t.Setenv(urlVariable, "postgresql://u:p%40ss@127.0.0.1:1/admin?dbname=admin&sslmode=require")
	url, err := findServer(t.Context(), noContainer)
	require.NoError(t, err)
	srv, err := parseServer(url)
	require.NoError(t, err)

	assert.Equal(t, "postgresql://u:p%40ss@127.0.0.1:1/copy?sslmode=require", srv.databaseURL("copy"))
}

func TestAMalformedURLIsRefusedWithoutShowingIt(t *testing.T) {
	t.Parallel()
	_, err := parseServer("host=db password=hunter2")
	require.ErrorContains(t, err, urlVariable)
	assert.NotContains(t, err.Error(), "hunter2")
}

func TestServerAndFilesGoWithAKilledTestProcess(t *testing.T) {
	t.Parallel()
	tmp := t.TempDir()
	self, err := os.Executable()
	require.NoError(t, err)
	child := exec.CommandContext(t.Context(), self)
	child.Env = append(os.Environ(), childVariable+"=1", urlVariable+"=", "TMPDIR="+tmp)
	_, err = child.StdinPipe()
	require.NoError(t, err)
	stdout, err := child.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, child.Start())
	line, err := bufio.NewReader(stdout).ReadString('\n')
	require.NoError(t, err)
	if strings.Contains(line, localpg.ErrNotInstalled.Error()) {
		suite.Unavailable(t, line)
	}
	session := connect(t, strings.TrimSpace(line))
	files := func() int {
		entries, _ := os.ReadDir(tmp)
		return len(entries)
	}
	require.Equal(t, 1, files())

	require.NoError(t, child.Process.Kill())
	_ = child.Wait()

	require.Eventually(t, func() bool { return files() == 0 }, time.Minute, 10*time.Millisecond)
	assert.Error(t, session.Ping(t.Context()))
}
