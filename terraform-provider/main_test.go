package provider_test

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/tfcli"
	"github.com/allot-cloud/allot/internal/tfmirror"
)

const (
	cliVar       = "TF_ACC_TERRAFORM_PATH"
	lockFileName = ".terraform.lock.hcl"
)

// scratch holds what the tests share: the built provider and its mirror.
var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "allot-provider-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

var setEnv sync.Once

// findCLI returns the CLI under test. terraform-plugin-testing is told of it
// through the process's environment, which tests that run in parallel share.
func findCLI(t *testing.T) string {
	t.Helper()
	cli := tfcli.Find(t)
	setEnv.Do(func() {
		usage, err := exec.Command(cli, "-help").Output()
		require.NoError(t, err)
		env := map[string]string{
			cliVar:               cli,
			"TF_CLI_CONFIG_FILE": os.DevNull,
			"CHECKPOINT_DISABLE": "1",
			// Each run of a CLI lasts a moment, and would spend a third of it on
			// certificates for its local plugins and on collecting garbage.
			"TF_DISABLE_PLUGIN_TLS": "1",
			"GOGC":                  "400",

			// No test acts as the developer or the CI job that runs it.
			client.EndpointVar:       "",
			client.TokenVar:          "",
			client.TokenFileVar:      "",
			client.ServiceAccountVar: "",
			client.ConfigDirVar:      filepath.Join(scratch, "no-login"),
		}
		if bytes.Contains(usage, []byte("tofu")) {
			env["TF_ACC_PROVIDER_HOST"], env["TF_ACC_PROVIDER_NAMESPACE"] = "registry.opentofu.org", "hashicorp"
		}
		require.NoError(t, export(env))
	})
	return cli
}

func export(env map[string]string) (err error) {
	for name, value := range env {
		err = errors.Join(err, os.Setenv(name, value))
	}
	return err
}

// An installation is the built provider as init leaves it, which every workspace shares.
type installation struct {
	dataDir  string
	lockFile []byte
}

var install = sync.OnceValues(func() (installation, error) {
	binary := filepath.Join(scratch, "terraform-provider-allot")
	if output, err := exec.Command("go", "build", "-o", binary, "../cmd/terraform-provider-allot").CombinedOutput(); err != nil {
		return installation{}, fmt.Errorf("build the provider: %w\n%s", err, output)
	}
	cliConfig, err := tfmirror.Write(scratch, binary)
	if err = cmp.Or(err, os.WriteFile(filepath.Join(scratch, "main.tf"), []byte(requireProvider), 0o600)); err != nil {
		return installation{}, err
	}
	cmd := exec.Command(os.Getenv(cliVar), "init")
	cmd.Dir, cmd.Env = scratch, append(os.Environ(), "TF_CLI_CONFIG_FILE="+cliConfig)
	if output, err := cmd.CombinedOutput(); err != nil {
		return installation{}, fmt.Errorf("install the provider: %w\n%s", err, output)
	}
	lockFile, err := os.ReadFile(filepath.Join(scratch, lockFileName))
	return installation{dataDir: filepath.Join(scratch, ".terraform"), lockFile: lockFile}, err
})
