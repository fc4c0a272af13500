package cli

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
)

func TestStorageCommands(t *testing.T) {
	t.Parallel()
	bucket, local := t.TempDir(), t.TempDir()
	srv, _ := start(t, allottest.WithConfig(func(cfg *controlplane.Config) { cfg.StorageURL = bucket }))
	ada := holderOf(t, srv, srv.NewToken(srv.NewOrg("physics", 0).Id, "developer"))
	file := writeFile(t, "text")

	ada.ok("storage mkdir data")
	for _, to := range [][]string{{}, {"data"}, {"new/"}, {"data/run 1"}} {
		_, stderr, status := ada.run("storage put", append([]string{file}, to...)...)
		require.Zero(t, status, stderr)
		assert.Empty(t, stderr, "there is no bar without a terminal")
	}
	ada.typing("piped").ok("storage put - piped --space shared")
	ada.shows("storage ls", `data/ +-`, `id.pub +4 B`, "new/")
	ada.shows("storage ls data", "data/id.pub", "data/run 1")
	ada.shows("storage usage", "22 B of 100.0 GiB")
	assert.Equal(t, "piped\n", ada.ok("storage get piped - --space shared"))
	assert.Contains(t, ada.fails("storage put --no-clobber", file), "NAME_TAKEN")
	assert.Contains(t, ada.fails("storage put", local), "is a folder")
	assert.Contains(t, ada.fails("storage put", filepath.Join(local, "missing")), "can't read")

	ada.ok("storage mv data moved")
	ada.ok("storage get", "moved/run 1", local)
	assert.Contains(t, ada.fails("storage rm moved"), "not empty")
	ada.shows("storage rm moved --recursive", "deleted: 3")

	blobs, err := filepath.Glob(filepath.Join(bucket, "*", "*"))
	require.NoError(t, err)
	for _, blob := range blobs {
		require.NoError(t, os.WriteFile(blob, []byte("tExt"), 0o600))
	}
	assert.Contains(t, ada.fails("storage get id.pub", filepath.Join(local, "run 1")), "checksum")
	assert.Contains(t, ada.fails("storage get missing", local), "NOT_FOUND")
	left, err := filepath.Glob(filepath.Join(local, "*"))
	require.NoError(t, err)
	require.Len(t, left, 1, "no partial file stays")
	kept, err := os.ReadFile(left[0])
	require.NoError(t, err)
	assert.Equal(t, "text", string(kept))
}

func TestTransferLine(t *testing.T) {
	assert.Equal(t, "[======                  ] 256.0 MiB of 1.0 GiB, 128.0 MiB/s", transferLine(256<<20, 1<<30, 2*time.Second))
	assert.Equal(t, "1.5 KiB, 768 B/s", transferLine(1536, -1, 2*time.Second))
}
