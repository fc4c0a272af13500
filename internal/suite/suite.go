// Package suite holds the rule for tests that need something from the machine.
package suite

import (
	"errors"
	"fmt"
	"os"
	"testing"
)

// reportVariable names a file that collects the notices. go test hides all the
// output of a package that passes, so `make test` prints this file at its end.
const reportVariable = "ALLOT_TEST_NOT_RUN_FILE"

// Unavailable ends a test that can't run here. It says so on standard error,
// where a plain skip would be silent, and in the file that
// ALLOT_TEST_NOT_RUN_FILE names. Under CI=true it fails the test.
func Unavailable(tb testing.TB, why string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatalf("can't run, and CI must run everything: %s", why)
	}
	notice := fmt.Sprintf("!!! NOT RUN: %s: %s\n", tb.Name(), why)
	fmt.Fprint(os.Stderr, notice)
	if path := os.Getenv(reportVariable); path != "" {
		if err := appendTo(path, notice); err != nil {
			tb.Fatalf("can't run (%s), nor say so in %s: %v", why, reportVariable, err)
		}
	}
	tb.Skip(why)
}

// appendTo makes a single write, so that lines of parallel processes don't mix.
func appendTo(path, line string) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	_, err = f.WriteString(line)
	return errors.Join(err, f.Close())
}
