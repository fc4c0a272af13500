package store

import (
	"cmp"
	"context"
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"fmt"
	"io/fs"
	"log/slog"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"github.com/riverqueue/river/rivermigrate"
)

// JobSchema holds River's tables.
const JobSchema = "river"

const oldestPostgres = 15

//go:embed migrations/*.sql
var embedded embed.FS

// Migrate brings the schema up to date, and lets the user of serveURL act as
// [AppRole]. It connects by ownerURL if that is given. Replicas can run it at once.
func Migrate(ctx context.Context, serveURL, ownerURL string, log *slog.Logger) error {
	serve, err := parseURL(serveURL)
	if err != nil {
		return err
	}
	owner, err := parseURL(cmp.Or(ownerURL, serveURL))
	if err != nil {
		return err
	}
	// The lock has a connection of its own, and ends with it.
	conn, err := pgx.ConnectConfig(ctx, owner.ConnConfig)
	if err != nil {
		return fmt.Errorf("the database can't be reached; check its URL, and that it is running: %w", err)
	}
	defer conn.Close(ctx)
	var major int
	err = conn.QueryRow(ctx, `SELECT current_setting('server_version_num')::int / 10000
		FROM pg_advisory_lock(hashtextextended('migrate', 0))`).Scan(&major)
	if err != nil {
		return err
	}
	if major < oldestPostgres {
		return fmt.Errorf("the database is PostgreSQL %d: upgrade it to %d or later", major, oldestPostgres)
	}
	if err := admitToAppRole(ctx, conn, serve.ConnConfig.User); err != nil {
		return fmt.Errorf("set up the role that serves requests; as a superuser, run CREATE ROLE %[1]s NOLOGIN; GRANT %[1]s TO %[2]s; and start again: %[3]w",
			AppRole, pgx.Identifier{serve.ConnConfig.User}.Sanitize(), err)
	}
	pool, err := pgxpool.NewWithConfig(ctx, owner)
	if err != nil {
		return err
	}
	defer pool.Close()
	if err := migrateTables(ctx, pool, log); err != nil {
		return err
	}
	if err := migrateJobs(ctx, pool); err != nil {
		return fmt.Errorf("migrate the job queue: %w", err)
	}
	return nil
}

func admitToAppRole(ctx context.Context, conn *pgx.Conn, user string) error {
	// From PostgreSQL 16 on, a member of a role may lack the right to SET ROLE.
	const isMember = `SELECT pg_has_role($1::name, $2::name,
		CASE WHEN current_setting('server_version_num')::int < 160000 THEN 'MEMBER' ELSE 'SET' END)`
	if err := ensure(ctx, conn, "CREATE ROLE "+AppRole+" NOLOGIN", "SELECT to_regrole($1) IS NOT NULL", AppRole); err != nil {
		return err
	}
	return ensure(ctx, conn, "GRANT "+AppRole+" TO "+pgx.Identifier{user}.Sanitize(), isMember, user, AppRole)
}

// ensure runs a statement unless a query says that it is not needed, so that an
// owner without CREATEROLE can migrate once a superuser has set up the role.
func ensure(ctx context.Context, conn *pgx.Conn, statement, query string, args ...any) error {
	var done bool
	if err := conn.QueryRow(ctx, query, args...).Scan(&done); err != nil || done {
		return err
	}
	_, err := conn.Exec(ctx, statement)
	// Roles belong to the cluster, where another database's migration may get in first.
	if state := sqlState(err); state == duplicateObject || state == uniqueViolation {
		return nil
	}
	return err
}

func migrateTables(ctx context.Context, pool *pgxpool.Pool, log *slog.Logger) error {
	files, err := fs.Sub(embedded, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectPostgres, stdlib.OpenDBFromPool(pool), files)
	if err != nil {
		return err
	}
	defer provider.Close()
	found, known, err := provider.GetVersions(ctx)
	if err != nil {
		return fmt.Errorf("read the schema's version, as a user that owns the database: %w", err)
	}
	if found > known {
		return fmt.Errorf("the database has version %d of the schema, and this Allot knows up to %d: run the newer Allot that migrated it, or restore a backup from before", found, known)
	}
	applied, err := provider.Up(ctx)
	for _, m := range applied {
		log.DebugContext(ctx, "applied a migration", "file", m.Source.Path)
	}
	if err != nil {
		return fmt.Errorf("migrate the database, as a user that owns it: %w", err)
	}
	return nil
}

func migrateJobs(ctx context.Context, pool *pgxpool.Pool) error {
	if _, err := pool.Exec(ctx, "CREATE SCHEMA IF NOT EXISTS "+JobSchema); err != nil {
		return err
	}
	migrator, err := rivermigrate.New(riverpgxv5.New(pool), &rivermigrate.Config{Schema: JobSchema, Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	if _, err := migrator.Migrate(ctx, rivermigrate.DirectionUp, nil); err != nil {
		return err
	}
	_, err = pool.Exec(ctx, fmt.Sprintf(`
		GRANT USAGE ON SCHEMA %[1]s TO %[2]s;
		GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA %[1]s TO %[2]s;
		GRANT USAGE ON ALL SEQUENCES IN SCHEMA %[1]s TO %[2]s`, JobSchema, AppRole))
	return err
}

// SchemaFingerprint changes whenever a migration does.
func SchemaFingerprint() (string, error) {
	hash := sha256.New()
	err := fs.WalkDir(embedded, ".", func(path string, file fs.DirEntry, err error) error {
		if err != nil || file.IsDir() {
			return err
		}
		text, err := embedded.ReadFile(path)
		hash.Write(text)
		return err
	})
	return hex.EncodeToString(hash.Sum(nil)), err
}
