package provider_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	provider "github.com/allot-cloud/allot/terraform-provider"
)

func TestEveryExampleFolderAppliesPlansEmptyAndIsDestroyed(t *testing.T) {
	t.Parallel()
	const root = "../examples"
	mains, err := filepath.Glob(root + "/*/main.tf")
	require.NoError(t, err)
	require.NotEmpty(t, mains)
	for _, main := range mains {
		folder := filepath.Base(filepath.Dir(main))
		t.Run(folder, func(t *testing.T) {
			ws := newWorld(t).checkout(root, folder)
			key := filepath.Join(t.TempDir(), "id_ed25519.pub")
			require.NoError(t, os.WriteFile(key, []byte(publicKey()), 0o600))
			ws.setenv("TF_VAR_ssh_public_key_file", key)

			assert.Regexp(t, `Resources: [1-9]\d* added`, ws.run("apply"))
			ws.requireEmptyPlan()
			assert.Regexp(t, `Resources: [1-9]\d* destroyed`, ws.run("destroy"))
		})
	}
}

// checkout returns a workspace in one folder of a copy of root, with the folder's modules installed.
// What a user's own run has left in root, such as a state, stays behind.
func (w *world) checkout(root, folder string) *workspace {
	w.t.Helper()
	installed, err := install()
	require.NoError(w.t, err)
	ws, copied, dataDir := w.workspace(), w.t.TempDir(), w.t.TempDir()
	require.NoError(w.t, filepath.WalkDir(root, func(path string, entry os.DirEntry, err error) error {
		target := filepath.Join(copied, strings.TrimPrefix(path, root))
		switch {
		case err != nil:
			return err
		case entry.Name() == ".terraform":
			return filepath.SkipDir
		case entry.IsDir():
			return os.MkdirAll(target, 0o700)
		case strings.Contains(entry.Name(), ".tfstate"):
			return nil
		}
		return os.WriteFile(target, []byte(readFile(w.t, path)), 0o600)
	}))
	ws.dir = filepath.Join(copied, folder)
	require.FileExists(w.t, filepath.Join(ws.dir, "main.tf"))
	require.NoError(w.t, os.WriteFile(filepath.Join(ws.dir, lockFileName), installed.lockFile, 0o600))
	require.NoError(w.t, os.Symlink(filepath.Join(installed.dataDir, "providers"), filepath.Join(dataDir, "providers")))
	ws.setenv("TF_DATA_DIR", dataDir).run("get")
	return ws
}

func TestReferenceHasAnExampleOfEverything(t *testing.T) {
	t.Parallel()
	schemas := providerSchemas(t)
	for name := range schemas.ResourceSchemas {
		folder := filepath.Join("examples/resources", name)
		assert.Contains(t, readFile(t, folder+"/resource.tf"), fmt.Sprintf("resource %q", name))
		assert.Contains(t, readFile(t, folder+"/import.sh"), "terraform import "+name+".")
	}
	for name := range schemas.EphemeralResourceSchemas {
		assert.Contains(t, readFile(t, filepath.Join("examples/ephemeral-resources", name, "ephemeral-resource.tf")), fmt.Sprintf("ephemeral %q", name))
	}
	for name := range schemas.DataSourceSchemas {
		assert.Contains(t, readFile(t, filepath.Join("examples/data-sources", name, "data-source.tf")), fmt.Sprintf("data %q", name))
	}
}

// The reference's examples refer to each other, and together are one configuration.
func TestExamplesApplyAndTheirImportLinesWork(t *testing.T) {
	w := newWorld(t)
	host := w.gpuHost()
	ws, config := w.examples("examples/provider/*.tf", "examples/resources/*/resource.tf", "examples/data-sources/*/*.tf")
	ws.setenv("TF_VAR_ssh_public_key", publicKey())
	ws.setenv("TF_VAR_gpu01", fmt.Sprintf("{ host = %q, port = %d, host_key = %q }", host.Host, host.Port, host.HostKey))
	ws.run("fmt", "-check")
	says(t, ws.run("apply"), `"ssh -p `, "4 hours, set in the scope global")

	imports := readAll(t, "examples/resources/*/import.sh")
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
	says(t, ws.run("apply"), fmt.Sprintf("%d imported, 0 added, 0 changed, 0 destroyed", len(imports)))

	resources := strings.Count("\n"+strings.Join(config, "\n"), "\nresource ")
	says(t, ws.run("destroy"), fmt.Sprintf("Resources: %d destroyed", resources))
}

var needsWriteOnly = regexp.MustCompile(`(?m)^ *(api_key_wo|ephemeral) +=.*\n`)

// examples returns a workspace that has some of the reference's examples, and their text. For an
// older CLI it leaves out the lines that they say to.
func (w *world) examples(patterns ...string) (ws *workspace, config []string) {
	ws = w.workspace()
	for _, name := range []string{"alerts_url", "vllm_url", "physics_url"} {
		ws.setenv("TF_VAR_"+name, w.receiver(acceptAll))
	}
	hasWriteOnly := ws.hasWriteOnly()
	for _, pattern := range patterns {
		for _, text := range readAll(w.t, pattern) {
			if !hasWriteOnly {
				text = needsWriteOnly.ReplaceAllString(text, "")
			}
			config = append(config, text)
		}
	}
	return ws.write(config...), config
}

func providerSchemas(t *testing.T) *tfprotov6.GetProviderSchemaResponse {
	t.Helper()
	schemas, err := providerserver.NewProtocol6(provider.New())().GetProviderSchema(t.Context(), &tfprotov6.GetProviderSchemaRequest{})
	require.NoError(t, err)
	require.Empty(t, schemas.Diagnostics)
	return schemas
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func readAll(t *testing.T, pattern string) (texts []string) {
	t.Helper()
	files, err := filepath.Glob(pattern)
	require.NoError(t, err)
	for _, file := range files {
		texts = append(texts, readFile(t, file))
	}
	return texts
}
