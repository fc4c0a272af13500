package serve

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
)

func TestDevNamesItsFakeStripeAndKeepsItsAccount(t *testing.T) {
	dir := t.TempDir()
	root := &cobra.Command{Use: "allot", SilenceUsage: true}
	root.AddCommand(Commands(func(string) string { return "" })...)
	root.SetArgs([]string{"dev", "--fake-stripe", "--listen", "127.0.0.1:0", "--data-dir", dir, "--database-url", allottest.NewDatabase(t)})
	banner, out := io.Pipe()
	root.SetOut(out)
	root.SetErr(t.Output())
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	done := make(chan error, 1)
	go func() {
		done <- root.ExecuteContext(ctx)
		out.Close()
	}()

	notice := regexp.MustCompile(`a fake Stripe at (http://127\.0\.0\.1:\d+), which moves no money`)
	var found []string
	for lines := bufio.NewScanner(banner); found == nil && lines.Scan(); {
		found = notice.FindStringSubmatch(lines.Text())
	}
	require.NoError(t, banner.Close())
	require.NotNil(t, found, "the banner does not name the fake")
	resp, err := http.Get(found[1] + "/checkout/cs_none")
	require.NoError(t, err)
	defer resp.Body.Close()
	page, err := io.ReadAll(resp.Body)
	require.NoError(t, err)
	assert.Contains(t, string(page), "This is a fake Stripe")

	stop()
	require.NoError(t, <-done)
	assert.FileExists(t, filepath.Join(dir, fakeStripeFile))
}
