package provider_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/allot-cloud/allot/controlplane/client"
)

// workflowScripts returns the scripts of the example workflow, by their step's ID.
func workflowScripts(t *testing.T) map[string]string {
	t.Helper()
	var workflow struct {
		Jobs map[string]struct{ Steps []struct{ ID, Run string } }
	}
	require.NoError(t, yaml.Unmarshal([]byte(readAll(t, "../examples/ci/plan-check.yml")[0]), &workflow))
	scripts := map[string]string{}
	for _, step := range workflow.Jobs["check"].Steps {
		assert.NotContains(t, step.Run, "${{", "GitHub would paste text into the script")
		scripts[step.ID] = step.Run
	}
	return scripts
}

// fakeGH stands in for GitHub's CLI. It lists the comment 7 once there is one, and keeps what it is sent.
const fakeGH = `#!/bin/sh
case "$*" in
*--paginate*) [ ! -f posted ] || echo 7 ;;
*) echo "$*" >> calls; cp comment.md posted ;;
esac
`

func TestTheExampleWorkflowChecksAsAViewerAndKeepsOneComment(t *testing.T) {
	w := newWorld(t)
	_, train := w.renting(1)
	scripts, bin, temp := workflowScripts(t), t.TempDir(), t.TempDir()
	output, err := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-s -w", "-o", bin, "../cmd/allot").CombinedOutput()
	require.NoError(t, err, "%s", output)
	require.NoError(t, os.Symlink(w.cli, filepath.Join(bin, "terraform")))
	require.NoError(t, os.WriteFile(filepath.Join(bin, "gh"), []byte(fakeGH), 0o700))

	ws := w.workspace().setenv(client.TokenVar, w.NewToken("", "viewer")).setenv("PATH", bin+":"+os.Getenv("PATH"))
	ws.setenv("RUNNER_TEMP", temp).setenv("GITHUB_STEP_SUMMARY", filepath.Join(temp, "summary"))
	ws.setenv("GITHUB_REPOSITORY", "lab/cloud").setenv("PULL_REQUEST", "12")
	step := func(id string) int {
		cmd := exec.CommandContext(t.Context(), "bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", scripts[id])
		cmd.Dir, cmd.Env = ws.dir, ws.env
		output, err := cmd.CombinedOutput()
		t.Logf("%s: %v\n%s", id, err, output)
		return cmd.ProcessState.ExitCode()
	}
	comment := func() string {
		require.Zero(t, step("comment"))
		return readAll(t, filepath.Join(temp, "posted"))[0]
	}

	says(t, comment(), "<!-- allot-plan-check -->\n", "gave no verdict")

	ws.write(block("allot_allocation.train", train.with(args{"for_each": `toset(["$(touch ran)"])`})))
	assert.Zero(t, step("check"))
	says(t, comment(), "**Allowed: ", `\$(touch ran)`, `+\$2.00 an hour`)
	assert.NoFileExists(t, filepath.Join(temp, "ran"))

	ws.write(block("allot_allocation.train", train.with(args{"node_count": "2"})))
	assert.Equal(t, 1, step("check"))
	says(t, comment(), "**Denied: ", `NO\_CAPACITY`)

	const post, patch = "api --silent repos/lab/cloud/issues/12/comments", "api --silent --method PATCH repos/lab/cloud/issues/comments/7"
	assert.Equal(t, []string{post, patch, patch, ""}, strings.Split(readAll(t, filepath.Join(temp, "calls"))[0], " --field body=@comment.md\n"))
}
