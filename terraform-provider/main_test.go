package provider_test

import (
	"bytes"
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
		version, err := exec.Command(cli, "-help").Output()
		require.NoError(t, err)
		env := map[string]string{
			"TF_ACC_TERRAFORM_PATH": cli,
			"TF_CLI_CONFIG_FILE":    os.DevNull,
			"CHECKPOINT_DISABLE":    "1",
			// The CLIs run for a moment each, and would spend much of it collecting garbage.
			"GOGC":             "400",
			client.EndpointVar: "",
			client.TokenVar:    "",
		}
		if bytes.Contains(version, []byte("tofu")) {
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

// mirror builds the provider, and returns the CLI configuration that installs it.
var mirror = sync.OnceValues(func() (string, error) {
	binary := filepath.Join(scratch, "terraform-provider-allot")
	if output, err := exec.Command("go", "build", "-o", binary, "../cmd/terraform-provider-allot").CombinedOutput(); err != nil {
		return "", fmt.Errorf("build the provider: %w\n%s", err, output)
	}
	return tfmirror.Write(scratch, binary)
})
