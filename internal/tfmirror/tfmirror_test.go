package tfmirror_test

import (
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/tfcli"
	"github.com/allot-cloud/allot/internal/tfmirror"
	"github.com/allot-cloud/allot/internal/version"
)

// build writes a provider that says its name and quits. A CLI that starts it
// shows that output in its complaint about the handshake.
func build(t *testing.T, path, name string) string {
	t.Helper()
	require.NoError(t, os.WriteFile(path, []byte("#!/bin/sh\necho "+name+"\n"), 0o755))
	return path
}

func mirror(t *testing.T, dir, provider string) (cliConfig string) {
	t.Helper()
	cliConfig, err := tfmirror.Write(dir, provider)
	require.NoError(t, err)
	return cliConfig
}

// A project is a configuration that requires one provider.
type project struct {
	t   *testing.T
	cli string
	dir string
}

func newProject(t *testing.T, source string) project {
	t.Helper()
	p := project{t, tfcli.Find(t), t.TempDir()}
	config := fmt.Sprintf("terraform {\n  required_providers {\n    p = { source = %q }\n  }\n}\n", source)
	require.NoError(t, os.WriteFile(filepath.Join(p.dir, "main.tf"), []byte(config), 0o600))
	return p
}

// run runs the CLI offline: whatever it sends beyond loopback meets a proxy that refuses.
func (p project) run(cliConfig string, args ...string) (string, error) {
	p.t.Helper()
	proxy := httptest.NewServer(http.NotFoundHandler())
	defer proxy.Close()
	cmd := exec.CommandContext(p.t.Context(), p.cli, args...)
	cmd.Dir = p.dir
	cmd.Env = []string{
		"TF_CLI_CONFIG_FILE=" + cliConfig, "CHECKPOINT_DISABLE=1",
		"HOME=" + p.dir, "HTTPS_PROXY=" + proxy.URL, "PATH=" + os.Getenv("PATH"),
	}
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func (p project) init(cliConfig string, args ...string) string {
	p.t.Helper()
	out, err := p.run(cliConfig, append([]string{"init", "-no-color"}, args...)...)
	require.NoError(p.t, err, out)
	return out
}

func (p project) requireStarts(cliConfig, name string) {
	p.t.Helper()
	out, _ := p.run(cliConfig, "providers", "schema", "-json")
	require.Contains(p.t, out, name)
}

func TestInitFindsTheProviderUnderEitherHost(t *testing.T) {
	cliConfig := mirror(t, t.TempDir(), build(t, filepath.Join(t.TempDir(), "provider"), "built"))
	for _, host := range []string{"", "registry.terraform.io/", "registry.opentofu.org/"} {
		out := newProject(t, host+"allot-cloud/allot").init(cliConfig)
		assert.Contains(t, out, "allot-cloud/allot v"+version.Version)
	}
}

func TestALockFileOutlivesARebuildAndAMove(t *testing.T) {
	provider := build(t, filepath.Join(t.TempDir(), "provider"), "first-build")
	dir := t.TempDir()
	cliConfig := mirror(t, dir, provider)
	p := newProject(t, "allot-cloud/allot")
	p.init(cliConfig)
	p.requireStarts(cliConfig, "first-build")

	build(t, provider, "second-build")
	p.requireStarts(cliConfig, "second-build")

	mirror(t, dir, build(t, filepath.Join(t.TempDir(), "provider"), "moved-binary"))
	p.requireStarts(cliConfig, "moved-binary")

	require.NoError(t, os.RemoveAll(dir))
	cliConfig = mirror(t, t.TempDir(), build(t, provider, "moved-mirror"))
	p.init(cliConfig, "-lockfile=readonly")
	p.requireStarts(cliConfig, "moved-mirror")
}

func TestAnyPathWillDo(t *testing.T) {
	p := newProject(t, "allot-cloud/allot")
	t.Chdir(t.TempDir())
	const odd = `it's "odd" ${HOME} $${x} %{y} \n é ${`
	cliConfig := mirror(t, odd, build(t, odd+" provider", "odd-build"))

	p.init(cliConfig)
	p.requireStarts(cliConfig, "odd-build")
}

func TestOtherProvidersAreSoughtInTheirRegistry(t *testing.T) {
	var contacted atomic.Bool
	registry := httptest.NewUnstartedServer(http.NotFoundHandler())
	registry.Config.ConnState = func(net.Conn, http.ConnState) { contacted.Store(true) }
	registry.Start()
	defer registry.Close()
	cliConfig := mirror(t, t.TempDir(), build(t, filepath.Join(t.TempDir(), "provider"), "built"))

	out, _ := newProject(t, registry.Listener.Addr().String()+"/acme/other").run(cliConfig, "init")

	assert.True(t, contacted.Load(), out)
}

func TestAMissingProviderIsReportedAndNothingIsWritten(t *testing.T) {
	dir := t.TempDir()
	text := filepath.Join(dir, "text")
	require.NoError(t, os.WriteFile(text, nil, 0o644))
	target := filepath.Join(dir, "mirror")

	for _, provider := range []string{filepath.Join(dir, "absent"), dir, text} {
		_, err := tfmirror.Write(target, provider)
		require.ErrorContains(t, err, "no Terraform provider at "+provider+":")
	}
	_, err := os.Stat(target)
	assert.ErrorIs(t, err, fs.ErrNotExist)
}
