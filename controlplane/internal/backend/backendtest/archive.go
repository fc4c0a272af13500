package backendtest

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

// Unpack requires a whole tar.gz, and returns each file's content, or "-> TARGET" for a symbolic link.
func Unpack(t *testing.T, archive io.Reader) map[string]string {
	t.Helper()
	zipped, err := gzip.NewReader(archive)
	require.NoError(t, err)
	all, files := map[string]string{}, tar.NewReader(zipped)
	for header, err := files.Next(); !errors.Is(err, io.EOF); header, err = files.Next() {
		require.NoError(t, err)
		content, err := io.ReadAll(files)
		require.NoError(t, err)
		if all[header.Name] = string(content); header.Typeflag == tar.TypeSymlink {
			all[header.Name] = "-> " + header.Linkname
		}
	}
	_, err = io.Copy(io.Discard, zipped)
	require.NoError(t, err)
	return all
}

func keptHomeIsArchived(t *testing.T, f Fixture) {
	tenant, neighbour := f.Admit(t), f.Admit(t)
	user, elsewhere := tenant.Account.User, neighbour.Run("echo private >note; pwd")
	tenant.Run(`mkdir -p 'run 1/empty' && echo weights >'run 1/模型' && echo odd >./--help && mkfifo pipe &&
		ln -s '` + elsewhere + `' folder && ln -s '` + elsewhere + `/note' file`)
	var archive bytes.Buffer
	assert.ErrorIs(t, f.Backend.ArchiveHome(t.Context(), f.Node, user, &archive), backend.ErrNoHome, "it is in use")

	require.NoError(t, tenant.Release(true))
	require.NoError(t, f.Backend.ArchiveHome(t.Context(), f.Node, user, &archive))

	files := Unpack(t, &archive)
	assert.Subset(t, files, map[string]string{
		user + "/run 1/模型": "weights\n", user + "/run 1/empty/": "", user + "/--help": "odd\n", user + "/pipe": "",
		user + "/folder": "-> " + elsewhere, user + "/file": "-> " + elsewhere + "/note",
	})
	for name, content := range files {
		assert.True(t, strings.HasPrefix(name, user+"/"), name)
		assert.NotEqual(t, "private\n", content, name)
	}

	require.NoError(t, f.Backend.DiscardHome(t.Context(), f.Node, user))
	assert.ErrorIs(t, f.Backend.ArchiveHome(t.Context(), f.Node, user, io.Discard), backend.ErrNoHome)
	assert.ErrorContains(t, f.Backend.ArchiveHome(t.Context(), f.Node, "../elsewhere", io.Discard), "is not an account of Allot's")
}

type writerFunc func([]byte) (int, error)

func (write writerFunc) Write(p []byte) (int, error) { return write(p) }

func brokenArchiveIsAnError(t *testing.T, f Fixture) {
	tenant := f.Admit(t)
	// This is more than SSH sends ahead of its reader.
	tenant.Run("head -c 6000000 /dev/urandom >large")
	require.NoError(t, tenant.Release(true))
	user, full := tenant.Account.User, errors.New("the disk is full")

	assert.ErrorIs(t, f.Backend.ArchiveHome(t.Context(), f.Node, user, writerFunc(func([]byte) (int, error) { return 0, full })), full)

	var discarded bool
	assert.Error(t, f.Backend.ArchiveHome(t.Context(), f.Node, user, writerFunc(func(p []byte) (int, error) {
		if !discarded {
			discarded = assert.NoError(t, f.Backend.DiscardHome(t.Context(), f.Node, user))
		}
		return len(p), nil
	})))
	assert.True(t, discarded)
}
