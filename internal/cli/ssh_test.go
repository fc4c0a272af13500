package cli

import (
	"bufio"
	"context"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// asAllot makes the test binary the allot command, for an ssh_config that names it.
const asAllot = "ALLOT_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asAllot) != "" {
		os.Exit(Run(context.Background(), Process{Args: os.Args[1:], Getenv: os.Getenv, Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr}))
	}
	m.Run()
}

// developerOfALab returns a developer whose org can rent the SKU "h100".
func developerOfALab(t *testing.T, demoNodes int) (*allottest.Server, *allotv1.Org, user) {
	t.Helper()
	t.Parallel()
	srv, _ := start(t)
	srv.NewSku("h100", 100, demoNodes)
	org := srv.NewOrg("physics", 100_000)
	return srv, org, holderOf(t, srv, srv.NewToken(org.GetId(), "developer"))
}

func TestSSHRunsACommandAndPassesOnItsStatus(t *testing.T) {
	_, _, tenant := developerOfALab(t, 2)
	tenant.ok("allocation create train --sku h100 --node-count 2")

	tenant.stdin = "hello"
	stdout, stderr, status := tenant.run("ssh train --", "tee note; echo trouble >&2; exit 7")
	assert.Equal(t, 7, status)
	assert.Equal(t, "hello", stdout)
	assert.Regexp(t, "^Allot demo node: .*\ntrouble\n$", stderr)

	assert.Equal(t, "note\n", tenant.ok("ssh train -- ls -1 -d not*"))
	assert.NotContains(t, tenant.ok("ssh train --node 1 -- ls"), "note")
	tenant.stdin = "cat note"
	assert.Equal(t, "hello", tenant.ok("ssh train"), "with no terminal, the shell reads standard input")

	for line, want := range map[string]string{
		"ssh":                "ALLOCATION is missing",
		"ssh -- ls":          "ALLOCATION is missing",
		"ssh other":          `there is no allocation "other"`,
		"ssh train --node 2": "has no node 2; give one from 0 to 1",
	} {
		_, stderr, status := tenant.run(line)
		assert.Equal(t, sshFailed, status, line)
		assert.Contains(t, stderr, want)
	}
}

func TestSSHLendsItsTerminal(t *testing.T) {
	_, _, tenant := developerOfALab(t, 1)
	tenant.ok("allocation create train --sku h100")
	screen, terminal, err := pty.Open()
	require.NoError(t, err)
	defer screen.Close()
	require.NoError(t, pty.Setsize(screen, &pty.Winsize{Rows: 31, Cols: 97}))

	output, written := io.Pipe()
	status := make(chan int, 1)
	go func() {
		defer terminal.Close()
		defer written.Close()
		status <- Run(t.Context(), Process{
			Args: []string{"ssh", "-t", "train", "--", "stty size; read -r n; exit $n"}, Getenv: func(name string) string { return tenant.env[name] },
			Stdin: terminal, Stdout: written, Stderr: io.Discard,
		})
	}()
	size, err := bufio.NewReader(output).ReadString('\n')
	require.NoError(t, err)
	assert.Equal(t, "31 97", strings.TrimSpace(size))
	_, err = screen.WriteString("3\r")
	require.NoError(t, err)
	_, err = io.Copy(io.Discard, output)
	require.NoError(t, err)
	assert.Equal(t, 3, <-status)
}

func TestSSHNeedsNoOrgWhereTheNameIsUnambiguous(t *testing.T) {
	srv, physics, _ := developerOfALab(t, 3)
	srv.SetKey("allocation.max_concurrent_per_user", "3")
	ada := srv.NewUser("ada@example.org")
	srv.AddMember(physics.GetId(), ada, "developer")
	srv.AddMember(srv.NewOrg("biology", 100_000).GetId(), ada, "developer")
	srv.AddMember(srv.NewOrg("finance", 0).GetId(), ada, "billing")
	tenant := holderOf(t, srv, ada.Token)
	for _, where := range []string{"train --org physics", "train --org biology", "fold --org biology"} {
		tenant.ok("allocation create --sku h100 " + where)
	}

	tenant.ok("ssh fold -- true")
	tenant.ok("ssh train --org biology -- true")
	_, stderr, _ := tenant.run("ssh train -- true")
	assert.Contains(t, stderr, `more than one allocation is named "train"`)
}

func TestCpCopiesBothWaysAndHoldsARealHostToItsKey(t *testing.T) {
	srv, _, tenant := developerOfALab(t, 0)
	host := sshhost.Start(t, srv.NodeKey())
	_, err := srv.Operator.Nodes.CreateNode(t.Context(), &allotv1.CreateNodeRequest{Name: "box", Sku: "h100", Region: "hall", Host: host.Host, Port: int32(host.Port)})
	require.NoError(t, err)
	tenant.ok("allocation create train --sku h100")

	here, back := t.TempDir(), t.TempDir()
	tree, weights := filepath.Join(here, "tree"), strings.Repeat("0123456789", 100_000)
	require.NoError(t, os.MkdirAll(filepath.Join(tree, "研究 1", "empty"), 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(tree, "研究 1", "$(weights)"), []byte(weights), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(tree, "run"), []byte("#!/bin/sh\necho ran\n"), 0o700))
	require.NoError(t, os.Symlink("run", filepath.Join(tree, "link")))
	require.NoError(t, os.Symlink(".", filepath.Join(tree, "loop")))

	_, stderr, status := tenant.run("cp -r", tree, "train:")
	require.Zero(t, status, stderr)
	assert.Contains(t, stderr, "Skipped "+filepath.Join(tree, "loop"))
	assert.Equal(t, "ran\n", tenant.ok("ssh train -- tree/link"))

	tenant.ok("cp -r train:~/tree", filepath.Join(back, "copy"))
	got, err := os.ReadFile(filepath.Join(back, "copy", "研究 1", "$(weights)"))
	require.NoError(t, err)
	assert.True(t, weights == string(got)) //nolint:testifylint // A failure would print megabytes.
	assert.DirExists(t, filepath.Join(back, "copy", "研究 1", "empty"))
	tenant.ok("cp train:tree/run train:tree/link", back)
	info, err := os.Lstat(filepath.Join(back, "link"))
	require.NoError(t, err)
	assert.Equal(t, fs.FileMode(0o700), info.Mode())

	for want, args := range map[string][]string{
		"give a source and a target":       {tree},
		"one side must be ALLOCATION:PATH": {tree, back},
		"are in different places":          {"train:a", "other:b", back},
		"tree is a folder; copy it with":   {"train:tree", back},
		"can't read gone":                  {"train:gone", back},
		"can't write /etc/run":             {filepath.Join(tree, "run"), "train:/etc"},
		"nowhere is no folder":             {tree, tree, "train:nowhere"},
	} {
		assert.Contains(t, tenant.fails("cp", args...), want)
	}

	host.RotateHostKey()
	assert.Contains(t, tenant.fails("cp train:tree/run", back), "host key mismatch")
}

func TestSSHConfigRenewsItsOwnCertificate(t *testing.T) {
	srv, org, tenant := developerOfALab(t, 2)
	const name = `Big "run"; $(true)`
	tenant.ok("allocation create --sku h100 --node-count 2 --access org", name)
	tenant.env["ALLOT_CONFIG_DIR"] = filepath.Join(t.TempDir(), "100% mine; #1")
	block := tenant.ok("ssh-config", name)
	assert.NotContains(t, block, tenant.env["ALLOT_TOKEN"])
	config := writeFile(t, block)
	openSSH := func(program string, args ...string) string {
		cmd := exec.CommandContext(t.Context(), program, append([]string{"-F", config, "-o", "BatchMode=yes", "-o", "IdentityAgent=none", "-q"}, args...)...)
		cmd.Env = []string{asAllot + "=1", "ALLOT_TOKEN=" + tenant.env["ALLOT_TOKEN"], "PATH=" + os.Getenv("PATH"), "SHELL=/bin/sh"}
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", out)
		return string(out)
	}
	openSSH("scp", writeFile(t, "hello"), "node1.allot-big-run-true:note")

	// A guest's leaving voids the certificate that is on disk, as its expiry would.
	holderOf(t, srv, srv.NewToken(org.GetId(), "member")).ok("ssh", name, "true")
	tenant.ok("allocation update --access private", name)
	srv.Advance(0)
	require.Equal(t, 1, srv.CountEvents(org.GetId(), "allocation.access_revoked"))
	assert.Equal(t, "hello", openSSH("ssh", "node1.allot-big-run-true", "cat note"))
	assert.NotContains(t, openSSH("ssh", "allot-big-run-true", "ls"), "note")

	assert.Contains(t, tenant.fails("ssh-config --alias ../up", name), "is no host name")
	tenant.env["ALLOT_CONFIG_DIR"] = filepath.Join(t.TempDir(), `"quoted"`)
	assert.Contains(t, tenant.fails("ssh-config", name), "an ssh_config can't hold")
}
