// Package e2e drives the console in Chromium. Its Go files set a stage: a real server with
// weeks of history, and stand-ins for all that it calls. Its TypeScript files are the tests.
package e2e

import (
	"cmp"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/suite"
)

const (
	// viteOrigin is where npm run dev serves the console.
	viteOrigin = "http://127.0.0.1:5173"
	// standingPlaybill is where the specs look for a stage, unless ALLOT_STAGE_FILE names another file.
	standingPlaybill = ".stage.json"
	playwright       = "../node_modules/@playwright/test/cli.js"
)

// TestBrowser runs the specs against a stage of their own. With ALLOT_STAGE_LISTEN set
// it runs none, and keeps the stage up at that address until it is interrupted.
func TestBrowser(t *testing.T) {
	if address := os.Getenv("ALLOT_STAGE_LISTEN"); address != "" {
		keepStage(t, address)
		return
	}
	node, chromium := findTools(t)
	playbill := filepath.Join(t.TempDir(), "stage.json")
	s := setStage(t, "127.0.0.1:0")
	s.publish(playbill)

	specs := exec.CommandContext(t.Context(), node, playwright, "test", "--config", "../playwright.config.ts")
	specs.Env = append(os.Environ(), "ALLOT_STAGE_FILE="+playbill, "ALLOT_TEST_CHROMIUM="+chromium, "ALLOT_CONSOLE_URL="+s.URL)
	specs.Stdout, specs.Stderr = t.Output(), t.Output()
	require.NoError(t, specs.Run())
}

func keepStage(t *testing.T, address string) {
	interrupted, stop := signal.NotifyContext(t.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	s := setStage(t, address, viteOrigin)
	playbill := cmp.Or(os.Getenv("ALLOT_STAGE_FILE"), standingPlaybill)
	s.publish(playbill)
	defer os.Remove(playbill)
	t.Logf("The stage is up at %s. Sign in as lead@example.edu with %q; %s has the other people.", s.URL, password, playbill)
	<-interrupted.Done()
}

func findTools(t *testing.T) (node, chromium string) {
	node = findProgram("node")
	chromium = cmp.Or(os.Getenv("ALLOT_TEST_CHROMIUM"), findProgram("chromium", "chromium-browser", "google-chrome"))
	switch {
	case node == "":
		suite.Unavailable(t, "node is not on PATH")
	case chromium == "":
		suite.Unavailable(t, "Chromium is not on PATH; install it, or set ALLOT_TEST_CHROMIUM")
	case !exists(playwright) || !exists("../bundle/app/index.html"):
		suite.Unavailable(t, "the console is not built; run make build")
	}
	return node, chromium
}

func findProgram(names ...string) string {
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	return ""
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
