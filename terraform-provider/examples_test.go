package provider_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// The reference's examples refer to each other, and together are one configuration.
func TestExamplesApplyAndTheirImportLinesWork(t *testing.T) {
	w := newWorld(t)
	host := w.gpuHost()
	ws := w.workspace(slices.Concat(readAll(t, "examples/provider/*.tf"), readAll(t, "examples/*/*/*.tf"))...)
	ws.setenv("TF_VAR_ssh_public_key", publicKey())
	ws.setenv("TF_VAR_gpu01", fmt.Sprintf("{ host = %q, port = %d, host_key = %q }", host.Host, host.Port, host.HostKey))
	ws.run("fmt", "-check")
	says(t, ws.run("apply"), `"ssh -p `)

	imports := readAll(t, "examples/resources/*/import.sh")
	require.Len(t, imports, len(subjects))
	account := strings.NewReplacer(`"`, "", "$SERVICE_ACCOUNT_ID", ws.id("allot_service_account.ci"))
	var blocks, addresses []string
	for _, script := range imports {
		words := strings.Fields(script)
		address, name := words[len(words)-2], account.Replace(words[len(words)-1])
		addresses = append(addresses, address)
		blocks = append(blocks, importBlock(address, name))
	}
	ws.run(append([]string{"state", "rm"}, addresses...)...)
	require.NoError(t, os.WriteFile(filepath.Join(ws.dir, "imports.tf"), []byte(strings.Join(blocks, "\n")), 0o600))
	says(t, ws.run("apply"), "13 imported, 0 added, 0 changed, 0 destroyed")

	says(t, ws.run("destroy"), "14 destroyed")
}

func readAll(t *testing.T, pattern string) (texts []string) {
	t.Helper()
	files, err := filepath.Glob(pattern)
	require.NoError(t, err)
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		texts = append(texts, string(text))
	}
	return texts
}
