package vendorsdk_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/suite"
)

func TestOpenAIsNpmPackage(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("node"); err != nil {
		suite.Unavailable(t, "node is not on PATH")
	}
	if _, err := os.Stat("testdata/node_modules/openai"); err != nil {
		suite.Unavailable(t, "the npm package openai is not installed; run make npm")
	}
	w := newWorld(t)
	w.run(t, startNode(t, w.URL), expectations{
		toolsFinish: "tool_calls", finish: "stop",
		unauthenticated: "AuthenticationError", unknownModel: "NotFoundError", overQuota: "RateLimitError",
	})
}

// node is a running testdata/driver.mjs, which answers each line of JSON with one.
type node struct {
	in  *json.Encoder
	out *json.Decoder
}

func startNode(t *testing.T, url string) node {
	t.Helper()
	script, err := json.Marshal(map[string]any{
		"url": url, "system": system, "question": question, "image": "data:image/png;base64," + pngBase64,
		"toolName": toolName, "toolSchema": toolSchema, "resultOf": resultOf, "maxOut": maxOut, "feature": feature,
	})
	require.NoError(t, err)
	cmd := exec.Command("node", "testdata/driver.mjs", string(script))
	cmd.Env, cmd.Stderr = []string{"PATH=" + os.Getenv("PATH")}, t.Output()
	in, err := cmd.StdinPipe()
	require.NoError(t, err)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() {
		assert.NoError(t, in.Close())
		assert.NoError(t, cmd.Wait())
	})
	return node{json.NewEncoder(in), json.NewDecoder(out)}
}

func (n node) call(t *testing.T, result any, function string, args ...any) {
	t.Helper()
	require.NoError(t, n.in.Encode(append([]any{function}, args...)))
	require.NoError(t, n.out.Decode(result))
}

func (n node) models(t *testing.T, token string) (names []string) {
	n.call(t, &names, "models", token)
	return names
}

func (n node) converse(t *testing.T, token, model string, stream bool) (o outcome) {
	n.call(t, &o, "converse", token, model, stream)
	return o
}
