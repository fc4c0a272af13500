package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// emailedCode waits until an email with a code is in dir, and returns the code.
func emailedCode(t *testing.T, dir string) (code string) {
	t.Helper()
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		files, err := filepath.Glob(filepath.Join(dir, "*.eml"))
		require.NoError(c, err)
		require.NotEmpty(c, files)
		message, err := os.ReadFile(files[0])
		require.NoError(c, err)
		// Quoted-printable breaks a long line with an equals sign.
		code = regexp.MustCompile(`allot_ot_[0-9a-f]{64}`).FindString(strings.ReplaceAll(string(message), "=\r\n", ""))
		require.NotEmpty(c, code)
	}, time.Minute, 50*time.Millisecond)
	return code
}

func TestAUserOfDevSetsAPasswordFromTheMailFolderAndLogsIn(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	operator, server := newShell(t).devIn(dir)
	mail := operator.await(server, regexp.MustCompile(`Email is not sent, but written to (.+)\n`))
	operator.allot("user", "create", "ada@example.com")

	home := t.TempDir()
	ada := newShell(t).with("ALLOT_CONFIG_DIR=", "HOME="+home, "XDG_CONFIG_HOME="+home)
	for _, args := range [][]string{{"account", "reset-password", emailedCode(t, mail)}, {"login", "ada@example.com"}} {
		cmd := ada.command(allotPath(t), append(args, "--password-stdin", "--endpoint", operator.get("ALLOT_ENDPOINT"))...)
		cmd.Stdin = strings.NewReader("correct horse battery\n")
		require.NoError(t, ada.start(cmd).Wait())
	}
	assert.Contains(t, ada.allot("account", "show"), "ada@example.com")
	assert.Contains(t, newShell(t).with("HOME="+home, "XDG_CONFIG_HOME="+home).allotFails("whoami"), "is missing", "other tests' shells find no login")
}
