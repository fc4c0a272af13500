package storage_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/storage"
)

func TestABadStorageURLSaysWhatIsWrongAndNoSecret(t *testing.T) {
	t.Parallel()
	const local = "endpoint=http://127.0.0.1:1"
	file := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(file, nil, 0o600))
	for location, want := range map[string]string{
		file:                                   "is not a directory",
		"gs://files":                           "neither",
		"file://relative/folder":               "neither",
		"s3://id:hunter2@files?" + local:       "credentials",
		"s3://files:hunter2?" + local:          "malformed",
		"s3://files?" + local:                  "no region",
		"s3://files?regoin=test&" + local:      "regoin",
		"s3:///no-bucket?region=test&" + local: "bucketName is required",
	} {
		_, err := storage.OpenBucket(t.Context(), location)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestTheDefaultFolderIsMadeOnFirstUse(t *testing.T) {
	home := t.TempDir()
	t.Setenv("XDG_DATA_HOME", home)
	r := newRig(t, bucket{})
	assert.NoDirExists(t, filepath.Join(home, "allot"))
	r.put("f", "text")
	assert.DirExists(t, filepath.Join(home, "allot", "storage"))

	t.Setenv("XDG_DATA_HOME", "")
	t.Setenv("HOME", "")
	assert.Equal(t, "NOT_CONFIGURED", reason(r.replica().tryGet("f")))
}
