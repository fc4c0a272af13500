package suite_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/suite"
)

func TestUnavailableIsLoudAndFailsInCI(t *testing.T) {
	const childVariable = "SUITE_TEST_CHILD"
	if os.Getenv(childVariable) != "" {
		suite.Unavailable(t, "needs a GPU")
		t.Fatal("the test went on")
	}
	report := filepath.Join(t.TempDir(), "not-run")
	runChild := func(ci string) (string, error) {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), childVariable+"=1", "CI="+ci, "ALLOT_TEST_NOT_RUN_FILE="+report)
		out, err := child.CombinedOutput()
		return string(out), err
	}
	notice := "!!! NOT RUN: " + t.Name() + ": needs a GPU\n"

	for range 2 {
		out, err := runChild("")
		require.NoError(t, err, out)
		assert.Contains(t, out, notice)
	}
	reported, err := os.ReadFile(report)
	require.NoError(t, err)
	assert.Equal(t, strings.Repeat(notice, 2), string(reported))

	out, err := runChild("true")
	require.Error(t, err)
	assert.Contains(t, out, "CI must run everything: needs a GPU")
}
