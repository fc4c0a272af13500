package localpg

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/suite"
)

// fakeInstall is a folder of programs that only tell their version.
func fakeInstall(t *testing.T, version string, programs ...string) string {
	t.Helper()
	dir := t.TempDir()
	for _, program := range programs {
		script := fmt.Sprintf("#!/bin/sh\necho '%s (PostgreSQL) %s'\n", program, version)
		require.NoError(t, os.WriteFile(filepath.Join(dir, program), []byte(script), 0o755))
	}
	return dir
}

func TestFindChoosesAmongInstalledVersions(t *testing.T) {
	clientOnly := fakeInstall(t, "17.1", "psql")
	v14 := fakeInstall(t, "14.9", "initdb", "postgres")
	v16 := fakeInstall(t, "16.2 (Homebrew)", "initdb", "postgres")
	v19 := fakeInstall(t, "19beta1", "initdb", "postgres")
	from := sources{installed: []string{clientOnly, v14, v16, v19}, cacheDir: t.TempDir(), repositoryURL: emptyRepository(t)}

	for major, want := range map[int]string{anyMajor: v16, 16: v16, 19: v19} {
		got, err := from.find(t.Context(), major, account{}, nil)
		require.NoError(t, err)
		assert.Equal(t, want, got, "for version %d", major)
	}

	_, err := from.find(t.Context(), 17, account{}, nil)
	assert.ErrorContains(t, err, "the data was made by PostgreSQL 17")
	assert.ErrorContains(t, err, "install version 17")

	_, err = sources{installed: []string{clientOnly, v14}}.find(t.Context(), anyMajor, account{}, nil)
	assert.ErrorIs(t, err, ErrNotInstalled)
}

func TestPathComesFirstButNotItsRelativeEntries(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("PATH", ".:bin:"+dir)
	assert.Equal(t, dir, installedDirs(t.Context())[0])
}

// emptyRepository keeps a test that should not download off the network.
func emptyRepository(t *testing.T) string {
	t.Helper()
	repo := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(repo.Close)
	return repo.URL
}

// repository serves archive as every release, the way Maven does: in a jar,
// with the jar's checksum beside it.
func repository(t *testing.T, archive []byte) *httptest.Server {
	t.Helper()
	var jar bytes.Buffer
	w := zip.NewWriter(&jar)
	entry, err := w.Create("postgres.txz")
	require.NoError(t, err)
	_, err = entry.Write(archive)
	require.NoError(t, err)
	require.NoError(t, w.Close())

	repo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, ".sha256") {
			fmt.Fprintf(w, "%x", sha256.Sum256(jar.Bytes()))
			return
		}
		_, _ = w.Write(jar.Bytes())
	}))
	t.Cleanup(repo.Close)
	return repo
}

// archiveOfInstalled packs the machine's binaries as a release is packed. Their
// libraries and shared files, which are large, go in as links.
func archiveOfInstalled(t *testing.T) []byte {
	t.Helper()
	if _, err := exec.LookPath("xz"); err != nil {
		suite.Unavailable(t, "needs xz")
	}
	postgres, err := filepath.EvalSymlinks(filepath.Join(installed(t), "postgres"))
	require.NoError(t, err)
	pack := exec.Command("sh", "-ec", `
		mkdir bin
		cp "$1/initdb" "$1/pg_ctl" "$1/postgres" bin
		ln -s "$1/../lib" "$1/../lib64" "$1/../share" .
		tar -cf - bin lib lib64 share | xz -0`, "sh", filepath.Dir(postgres))
	pack.Dir = t.TempDir()
	archive, err := pack.Output()
	require.NoError(t, err)
	return archive
}

func TestWithoutBinariesTheyAreDownloadedOnce(t *testing.T) {
	t.Setenv("TMPDIR", publicDir(t)) // The library leaves an empty log there.
	archive := archiveOfInstalled(t)
	dir, cache := t.TempDir(), filepath.Join(publicDir(t), "cache")

	for _, broken := range []string{emptyRepository(t), repository(t, archive[:len(archive)/2]).URL} {
		_, err := startFrom(t.Context(), dir, sources{cacheDir: cache, repositoryURL: broken})
		require.ErrorIs(t, err, ErrNotInstalled)
		assert.ErrorContains(t, err, "the download failed")
		left, err := os.ReadDir(cache)
		require.NoError(t, err)
		assert.Empty(t, left)
	}

	repo := repository(t, archive)
	from := sources{cacheDir: cache, repositoryURL: repo.URL}
	s, err := startFrom(t.Context(), dir, from)
	require.NoError(t, err)
	assert.Contains(t, s.binDir, cache)
	writeNote(t, s.URL())
	require.NoError(t, s.Stop())

	repo.Close()
	s, err = startFrom(t.Context(), dir, from)
	require.NoError(t, err)
	requireNote(t, s.URL())
	require.NoError(t, s.Stop())
}
