package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/allottest"
)

// A user runs commands with their own variables.
type user struct {
	t     *testing.T
	env   map[string]string
	stdin string
}

// start returns a real server, and its operator.
func start(t *testing.T, opts ...allottest.Option) (*allottest.Server, user) {
	t.Helper()
	srv := allottest.Start(t, opts...)
	return srv, holderOf(t, srv, srv.Token)
}

func holderOf(t *testing.T, srv *allottest.Server, token string) user {
	return user{t: t, env: map[string]string{"ALLOT_ENDPOINT": srv.URL, "ALLOT_TOKEN": token}}
}

// run splits line at its spaces. Words that hold spaces go in more.
func (u user) run(line string, more ...string) (stdout, stderr string, status int) {
	var out, errOut strings.Builder
	status = Run(u.t.Context(), Process{
		Args:   append(strings.Fields(line), more...),
		Getenv: func(name string) string { return u.env[name] },
		Stdin:  strings.NewReader(u.stdin),
		Stdout: &out,
		Stderr: &errOut,
	})
	return out.String(), errOut.String(), status
}

// ok returns the standard output of a command that must succeed.
func (u user) ok(line string, more ...string) string {
	u.t.Helper()
	stdout, stderr, status := u.run(line, more...)
	require.Zero(u.t, status, "allot %s: %s", line, stderr)
	return stdout
}

// fails returns the standard error of a command that must fail.
func (u user) fails(line string, more ...string) string {
	u.t.Helper()
	stdout, stderr, status := u.run(line, more...)
	require.Equal(u.t, 1, status, "allot %s: %s", line, stdout)
	return stderr
}

// shows checks that the output of a command matches each pattern.
func (u user) shows(line string, patterns ...string) {
	u.t.Helper()
	out := u.ok(line)
	for _, pattern := range patterns {
		assert.Regexp(u.t, pattern, out)
	}
}

// reply runs a command with --json, and reads the output strictly as an RPC's response.
func reply[T any, Resp interface {
	*T
	proto.Message
}](u user, line string, more ...string) Resp {
	u.t.Helper()
	resp := Resp(new(T))
	require.NoError(u.t, protojson.Unmarshal([]byte(u.ok(line, append(more, "--json")...)), resp))
	return resp
}

// rows returns the number of rows under a table's heading.
func (u user) rows(line string, more ...string) int {
	u.t.Helper()
	return strings.Count(u.ok(line, more...), "\n") - 1
}

// files are the contents of a folder, by their paths in it.
type files map[string]string

func (all files) write(t *testing.T) (dir string) {
	t.Helper()
	dir = t.TempDir()
	for name, content := range all {
		path := filepath.Join(dir, name)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	}
	return dir
}

func fileOf(t *testing.T, name, content string) string {
	t.Helper()
	return filepath.Join(files{name: content}.write(t), name)
}

func writeFile(t *testing.T, content string) string {
	t.Helper()
	return fileOf(t, "id.pub", content)
}
