package mail

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/ids"
)

func TestAFolderKeepsEachLetterOnceAndPrivately(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "mail")
	read := func(to string) string {
		text, err := ReadFolder(dir, to)
		require.NoError(t, err)
		return text
	}
	assert.Empty(t, read("ada@example.com"))

	transport, err := NewTransport("", "", dir)
	require.NoError(t, err)
	long := strings.Repeat("é=", 100)
	for _, m := range []Message{{To: "ada@example.com", Code: "old"}, {To: "Ada@example.com", Code: long}, {To: "bob@example.com", Code: "other"}} {
		letter := Letter{ID: ids.Email.New(), Message: m}
		require.NoError(t, transport.Deliver(t.Context(), letter))
		require.NoError(t, transport.Deliver(t.Context(), letter))
	}
	assert.Equal(t, "    "+long+"\n", read("ADA@example.com"))
	assert.Empty(t, read("eve@example.com"))

	files, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Len(t, files, 3)
	info, err := files[0].Info()
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode())
}

func TestARecipientIsOneBareAddress(t *testing.T) {
	t.Parallel()
	transport, err := NewTransport("", "", t.TempDir())
	require.NoError(t, err)
	for _, to := range []string{"", "ada", "Ada <ada@example.com>", "ada@example.com, eve@example.com", "ada@example.com\r\nBcc: eve@example.com"} {
		assert.ErrorIs(t, transport.Deliver(t.Context(), letterTo(to)), errUndeliverable, to)
	}
}
