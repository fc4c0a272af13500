// Package suite holds the rule for tests that need something from the machine.
package suite

import (
	"fmt"
	"os"
	"testing"
)

// Unavailable ends a test that can't run here. It says so on standard error,
// where a plain skip would be silent, and under CI=true it fails the test.
func Unavailable(tb testing.TB, why string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatalf("can't run, and CI must run everything: %s", why)
	}
	fmt.Fprintf(os.Stderr, "!!! NOT RUN: %s: %s\n", tb.Name(), why)
	tb.Skip(why)
}
