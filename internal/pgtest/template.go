package pgtest

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// emptyTemplate takes no connections, so none can be in the way of a copy.
const emptyTemplate = "template0"

// buildLock is the advisory lock of every template build: "pgtest" in ASCII.
const buildLock int64 = 0x706774657374

func (t Template) databaseName() string {
	sum := sha256.Sum256([]byte(t.Fingerprint))
	return fmt.Sprintf("allot_template_%x", sum[:12])
}

// ensureTemplate returns the name of t's database, building it if need be.
func (s server) ensureTemplate(ctx context.Context, t Template) (string, error) {
	if t.Fingerprint == "" || t.Build == nil {
		return "", errors.New("a template needs both Fingerprint and Build; use Empty for a database with nothing in it")
	}
	name := t.databaseName()

	conn, err := s.connect(ctx)
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx) // This also frees the lock.

	if found, err := exists(ctx, conn, name); found || err != nil {
		return name, err
	}
	if _, err := conn.Exec(ctx, "SELECT pg_advisory_lock($1)", buildLock); err != nil {
		return "", err
	}
	if found, err := exists(ctx, conn, name); found || err != nil {
		return name, err
	}
	return name, s.build(ctx, conn, t, name)
}

// build gives the database its name last, so that a build that fails or is
// killed is never copied.
func (s server) build(ctx context.Context, conn *pgx.Conn, t Template, name string) error {
	draft := name + "_draft"
	if err := execEach(ctx, conn, dropDatabase(draft), createDatabase(draft, emptyTemplate)); err != nil {
		return err
	}
	if err := t.Build(ctx, s.databaseURL(draft)); err != nil {
		return err
	}
	// PostgreSQL neither renames nor copies a database that has a session.
	return execEach(ctx, conn,
		fmt.Sprintf("ALTER DATABASE %s ALLOW_CONNECTIONS false", draft),
		fmt.Sprintf("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '%s' AND backend_type = 'client backend'", draft),
		fmt.Sprintf("ALTER DATABASE %s RENAME TO %s", draft, name),
	)
}

func exists(ctx context.Context, conn *pgx.Conn, name string) (found bool, err error) {
	err = conn.QueryRow(ctx, "SELECT EXISTS (SELECT FROM pg_database WHERE datname = $1)", name).Scan(&found)
	return found, err
}

// This package makes up every database's name, so none needs quoting.

func createDatabase(name, template string) string {
	return fmt.Sprintf("CREATE DATABASE %s TEMPLATE %s", name, template)
}

func dropDatabase(name string) string {
	return fmt.Sprintf("DROP DATABASE IF EXISTS %s WITH (FORCE)", name)
}
