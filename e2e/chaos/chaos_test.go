// Package chaos runs three real replicas under a seeded load and seeded faults,
// and then holds the database and the nodes against what the clients were told.
package chaos

import (
	"context"
	"encoding/json"
	"flag"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	seed       = flag.Uint64("seed", 1, "decides the faults and each client's choices; 0 draws one")
	faultCount = flag.Int("faults", 20, "how many faults to cause")
	sabotage   = flag.Bool("sabotage", false, "also show that the checker fails for servers that lack a safeguard")
)

func TestThePromisesHoldUnderFaults(t *testing.T) {
	for _, broken := range run(t, build(t), *faultCount) {
		t.Error(broken)
	}
}

func TestTheCheckerFailsWithoutASafeguard(t *testing.T) {
	if !*sabotage {
		t.Skip("it builds two more servers; make chaos runs it")
	}
	for _, c := range []struct {
		name, promise string
		without       []edit
	}{
		{"the org's lock", ledgerAddsUp, []edit{
			{"org/org.go", "return orgdb.New(tx.WithNext()).Lock(ctx, id)", "return nil"},
			// The ledger backs the lock up, by refusing to write over a balance that it has not read.
			{"ledger/ledgerdb/queries.sql.go", "CASE a.balance_minor WHEN m.before THEN m.after END", "m.after"},
		}},
		{"idempotency", writtenOnce, []edit{{"change/reply.go", "if repeated {", "if repeated && false {"}}},
	} {
		t.Run(c.name, func(t *testing.T) {
			broken := run(t, build(t, "-overlay", overlay(t, c.without)), 20)
			t.Logf("%d findings, such as %q", len(broken), broken[:min(len(broken), 3)])
			assert.Contains(t, strings.Join(broken, "\n"), c.promise)
		})
	}
}

// run returns the promises that were broken, and how.
func run(t *testing.T, allot string, faults int) []string {
	seed := *seed
	for seed == 0 {
		seed = rand.Uint64N(1e9)
	}
	t.Logf("To repeat this run: make chaos SEED=%d FAULTS=%d", seed, faults)
	r := newRig(t, allot)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	journal := r.startLoad(ctx, seed)
	caused := r.cause(plan(seed, faults))
	journal.awaitService()
	stop()
	journal.clients.Wait()
	t.Logf("Faults: %v\nWrites: %v", caused, journal.tally())
	return r.check(journal)
}

func build(t *testing.T, flags ...string) string {
	allot := filepath.Join(t.TempDir(), "allot")
	out, err := exec.Command("go", append(append([]string{"build", "-ldflags=-s", "-o", allot}, flags...), "../../cmd/allot")...).CombinedOutput()
	require.NoError(t, err, "%s", out)
	return allot
}

// An edit changes one place in a file of controlplane/internal.
type edit struct{ file, old, replacement string }

// overlay returns a file that has go build make some edits.
func overlay(t *testing.T, edits []edit) string {
	replace := map[string]string{}
	for _, e := range edits {
		file := must(filepath.Abs("../../controlplane/internal/" + e.file))
		source := string(must(os.ReadFile(file)))
		require.Equal(t, 1, strings.Count(source, e.old), "%s in %s", e.old, e.file)
		replace[file] = filepath.Join(t.TempDir(), "edited.go")
		require.NoError(t, os.WriteFile(replace[file], []byte(strings.Replace(source, e.old, e.replacement, 1)), 0o600))
	}
	list := filepath.Join(t.TempDir(), "overlay.json")
	require.NoError(t, os.WriteFile(list, must(json.Marshal(map[string]any{"Replace": replace})), 0o600))
	return list
}
