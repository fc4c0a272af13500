package provider_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
)

// A workspace is a folder in which the CLI runs the built provider, as a user
// does. It shows what terraform-plugin-testing hides: warnings, logs and signals.
type workspace struct {
	t   *testing.T
	cli string
	dir string
	env []string
}

const requireProvider = `terraform {
  required_providers {
    allot = { source = "allot-cloud/allot" }
  }
}
`

// workspace returns an initialized folder, with an operator's token in the environment.
func (w *world) workspace(config ...string) *workspace {
	w.t.Helper()
	installed, err := install()
	require.NoError(w.t, err)
	ws := &workspace{t: w.t, cli: w.cli, dir: w.t.TempDir(), env: os.Environ()}
	ws.setenv("TF_DATA_DIR", installed.dataDir).setenv("TF_INPUT", "0").setenv("TF_CLI_ARGS", "-no-color")
	ws.setenv(client.EndpointVar, w.proxy.URL).setenv(client.TokenVar, w.Token)
	require.NoError(w.t, os.WriteFile(filepath.Join(ws.dir, lockFileName), installed.lockFile, 0o600))
	return ws.write(config...)
}

func (ws *workspace) setenv(name, value string) *workspace {
	ws.env = append(ws.env, name+"="+value)
	return ws
}

// trace turns on the fullest log, and returns a function that reads it.
func (ws *workspace) trace() func() string {
	file := filepath.Join(ws.dir, "log")
	ws.setenv("TF_LOG", "trace").setenv("TF_LOG_PATH", file)
	return func() string {
		text, err := os.ReadFile(file)
		require.NoError(ws.t, err)
		return string(text)
	}
}

// write replaces the configuration.
func (ws *workspace) write(config ...string) *workspace {
	ws.t.Helper()
	text := strings.Join(config, "\n")
	if !strings.Contains(text, "required_providers") {
		text = requireProvider + text
	}
	require.NoError(ws.t, os.WriteFile(filepath.Join(ws.dir, "main.tf"), []byte(text), 0o600))
	return ws
}

// A command is a run of the CLI, in a process group of its own with its provider.
type command struct {
	*exec.Cmd
	output bytes.Buffer
	done   chan struct{}
	err    error
}

func (ws *workspace) start(args ...string) *command {
	ws.t.Helper()
	if args[0] == "apply" || args[0] == "destroy" {
		args = slices.Insert(args, 1, "-auto-approve")
	}
	c := &command{Cmd: exec.CommandContext(ws.t.Context(), ws.cli, args...), done: make(chan struct{})}
	c.Dir, c.Env, c.Stdout, c.Stderr = ws.dir, ws.env, &c.output, &c.output
	c.SysProcAttr, c.Cancel = &syscall.SysProcAttr{Setpgid: true}, c.kill
	require.NoError(ws.t, c.Start())
	go func() {
		defer close(c.done)
		c.err = c.Wait()
	}()
	return c
}

func (c *command) kill() error { return syscall.Kill(-c.Process.Pid, syscall.SIGKILL) }

// until returns when the signal comes, and fails the test if the command ends first.
func (c *command) until(t *testing.T, signal <-chan struct{}) {
	t.Helper()
	select {
	case <-signal:
	case <-c.done:
		require.FailNow(t, "the CLI ended too soon", c.output.String())
	}
}

// finish returns the output on one line, as the CLI wraps it where it likes.
func (c *command) finish(t *testing.T, succeeds bool) string {
	t.Helper()
	<-c.done
	require.Equal(t, succeeds, c.err == nil, "%s ended with %v:\n%s", c.Args, c.err, &c.output)
	return strings.Join(strings.Fields(c.output.String()), " ")
}

// run runs a command that must succeed.
func (ws *workspace) run(args ...string) string {
	ws.t.Helper()
	return ws.start(args...).finish(ws.t, true)
}

// fail runs a command that must fail.
func (ws *workspace) fail(args ...string) string {
	ws.t.Helper()
	return ws.start(args...).finish(ws.t, false)
}

func (ws *workspace) requireEmptyPlan() {
	ws.t.Helper()
	ws.run("plan", "-detailed-exitcode")
}

// An instance is a resource or a data source in the state.
type instance struct{ Attributes, Identity map[string]any }

// state returns the attributes of a resource or a data source, or nil if the state lacks it.
func (ws *workspace) state(address string) map[string]any {
	ws.t.Helper()
	return ws.instance(address).Attributes
}

func (ws *workspace) instance(address string) instance {
	ws.t.Helper()
	var state struct {
		Resources []struct {
			Mode, Type, Name string
			Instances        []instance
		}
	}
	require.NoError(ws.t, json.Unmarshal(ws.readState(), &state))
	for _, r := range state.Resources {
		if strings.TrimPrefix(r.Mode+"."+r.Type+"."+r.Name, "managed.") == address && len(r.Instances) > 0 {
			return r.Instances[0]
		}
	}
	return instance{}
}

func (ws *workspace) readState() []byte {
	ws.t.Helper()
	text, err := os.ReadFile(ws.statePath())
	require.NoError(ws.t, err)
	return text
}

func (ws *workspace) writeState(text []byte) {
	ws.t.Helper()
	require.NoError(ws.t, os.WriteFile(ws.statePath(), text, 0o600))
}

// strip takes keys out of each instance in the state.
func (ws *workspace) strip(keys ...string) {
	ws.t.Helper()
	var state map[string]any
	require.NoError(ws.t, json.Unmarshal(ws.readState(), &state))
	for _, r := range state["resources"].([]any) {
		for _, instance := range r.(map[string]any)["instances"].([]any) {
			for _, key := range keys {
				delete(instance.(map[string]any), key)
			}
		}
	}
	text, err := json.Marshal(state)
	require.NoError(ws.t, err)
	ws.writeState(text)
}

// hasIdentities reports whether the CLI knows resource identities, as Terraform and OpenTofu both do from 1.12.
func (ws *workspace) hasIdentities() bool { return ws.cliIsAtLeast(12) }

// hasWriteOnly reports whether it knows write-only arguments. One that doesn't refuses any value but a literal null.
func (ws *workspace) hasWriteOnly() bool { return ws.cliIsAtLeast(11) }

// cliIsAtLeast reports whether the CLI is of version 1.since or later.
func (ws *workspace) cliIsAtLeast(since int) bool {
	ws.t.Helper()
	var cli struct {
		Version string `json:"terraform_version"`
	}
	require.NoError(ws.t, json.Unmarshal([]byte(ws.stdout("version", "-json")), &cli))
	var major, minor int
	require.NoError(ws.t, errOf(fmt.Sscanf(cli.Version, "%d.%d", &major, &minor)))
	return major > 1 || minor >= since
}

func (ws *workspace) id(address string) string {
	ws.t.Helper()
	id, ok := ws.state(address)["id"].(string)
	require.True(ws.t, ok, "the state has no %s", address)
	return id
}

func (ws *workspace) statePath() string { return filepath.Join(ws.dir, "terraform.tfstate") }

// says requires each phrase in the output.
func says(t *testing.T, output string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		assert.Contains(t, output, phrase)
	}
}
