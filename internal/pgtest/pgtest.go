// Package pgtest gives each test a real PostgreSQL database of its own.
//
// The server is the one named by ALLOT_TEST_DATABASE_URL; else one started from
// installed binaries; else one in a container. A server that this package
// starts serves the whole test process and goes with it, however it ends, so
// no TestMain is needed.
package pgtest

import (
	"context"
	"crypto/rand"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/allot-cloud/allot/internal/suite"
)

// dropTimeout bounds the clean-up, which runs after the test's context has ended.
const dropTimeout = time.Minute

// A Template is the content that a new database starts with.
type Template struct {
	// Fingerprint must change whenever Build would give another result: a hash
	// of the migrations, for example.
	Fingerprint string
	// Build fills the empty database at url. It runs once for each fingerprint
	// on a server, and never beside another Build, even in another process; so
	// it may create cluster-wide objects, such as roles, if they are missing.
	Build func(ctx context.Context, url string) error
}

// New returns the URL of a fresh copy of template. The database is dropped
// when the test ends, even if connections to it are still open.
func New(tb testing.TB, template Template) string {
	tb.Helper()
	srv := serverFor(tb)
	name, err := srv.ensureTemplate(tb.Context(), template)
	if err != nil {
		tb.Fatalf("build the template database: %v", err)
	}
	return clone(tb, srv, name)
}

// Empty is like [New], for a database with nothing in it.
func Empty(tb testing.TB) string {
	tb.Helper()
	return clone(tb, serverFor(tb), emptyTemplate)
}

func serverFor(tb testing.TB) server {
	tb.Helper()
	srv, err := processServer()
	if errors.Is(err, errNoServer) {
		suite.Unavailable(tb, err.Error())
	}
	if err != nil {
		tb.Fatal(err)
	}
	return srv
}

func clone(tb testing.TB, srv server, template string) string {
	tb.Helper()
	name := "allot_test_" + strings.ToLower(rand.Text())
	if err := srv.exec(tb.Context(), createDatabase(name, template)); err != nil {
		tb.Fatalf("create a test database: %v", err)
	}
	tb.Cleanup(func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(tb.Context()), dropTimeout)
		defer cancel()
		if err := srv.exec(ctx, dropDatabase(name)); err != nil {
			tb.Errorf("drop the test database %s: %v", name, err)
		}
	})
	return srv.databaseURL(name)
}
