// Package store is Allot's access to PostgreSQL: transactions that are confined
// to a tenant, migrations, and notifications between replicas.
package store

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

// AppRole serves every request. It owns no table, so row-level security binds it.
const AppRole = "allot_app"

// defaultPoolSize holds unless the URL has pool_max_conns.
const defaultPoolSize = 16

// settings hold for each connection, unless the URL has them.
var settings = map[string]string{
	// This frees the locks of a replica that froze, or was cut off, within a transaction.
	"idle_in_transaction_session_timeout": "30s",
	// On large tables, an estimate can have PostgreSQL compile a query for longer than it would run.
	"jit": "off",
	// The default is for spinning disks, and has a whole table read to find a page's hundred rows.
	"random_page_cost": "1.1",
}

// DB is a connection pool that acts as [AppRole].
type DB struct {
	pool *pgxpool.Pool
	now  func() time.Time
	log  *slog.Logger
	hub  hub
}

// Open connects to a migrated database. All of Allot reads the time from now.
func Open(ctx context.Context, url string, now func() time.Time, log *slog.Logger) (*DB, error) {
	cfg, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	if !strings.Contains(url, "pool_max_conns") {
		cfg.MaxConns = defaultPoolSize
	}
	setUp := []string{"SET ROLE " + AppRole}
	for name, value := range settings {
		if !strings.Contains(url, name+"=") {
			setUp = append(setUp, fmt.Sprintf("SET %s = '%s'", name, value))
		}
	}
	cfg.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, strings.Join(setUp, "; "))
		return err
	}
	pool, err := pgxpool.NewWithConfig(ctx, cfg)
	if err != nil {
		return nil, err
	}
	if err := checkRole(ctx, pool); err != nil {
		pool.Close()
		return nil, err
	}
	return &DB{pool: pool, now: now, log: log}, nil
}

func parseURL(url string) (*pgxpool.Config, error) {
	cfg, err := pgxpool.ParseConfig(url)
	if err != nil {
		// The parser's own message can quote the password.
		return nil, errors.New("the database URL can't be parsed: write it as postgres://USER:PASSWORD@HOST:5432/DATABASE, with special characters percent-encoded")
	}
	if cfg.ConnConfig.ConnectTimeout == 0 {
		cfg.ConnConfig.ConnectTimeout = 10 * time.Second
	}
	return cfg, nil
}

// checkRole refuses to serve as a role that could see past row-level security.
func checkRole(ctx context.Context, pool *pgxpool.Pool) error {
	var mighty bool
	err := pool.QueryRow(ctx, `
		SELECT rolsuper OR rolbypassrls OR pg_has_role((SELECT relowner FROM pg_class WHERE oid = 'orgs'::regclass), 'USAGE')
		FROM pg_roles WHERE rolname = current_user`).Scan(&mighty)
	if err != nil {
		return fmt.Errorf("connect to the database as role %s: %w", AppRole, err)
	}
	if mighty {
		return fmt.Errorf("role %s could bypass row-level security: make it NOSUPERUSER NOBYPASSRLS, and let another role own the tables", AppRole)
	}
	return nil
}

// Now is the time, as exactly as PostgreSQL stores it.
func (db *DB) Now() time.Time { return db.now().UTC().Truncate(time.Microsecond) }

// Pool is for the job queue, which runs its own transactions. It sees no tenant's rows.
func (db *DB) Pool() *pgxpool.Pool { return db.pool }

// Close waits for connections in use, and closes them all.
func (db *DB) Close() { db.pool.Close() }
