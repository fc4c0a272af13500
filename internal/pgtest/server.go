package pgtest

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/allot-cloud/allot/internal/localpg"
)

const urlVariable = "ALLOT_TEST_DATABASE_URL"

// startTimeout leaves time to pull a container image.
const startTimeout = 5 * time.Minute

var errNoServer = errors.New("no PostgreSQL for tests: install version 15 or later, start Docker, or set " + urlVariable)

// A server is where test databases are made.
type server struct {
	admin url.URL
}

// processServer is the server of this test process.
var processServer = sync.OnceValues(func() (server, error) {
	ctx, cancel := context.WithTimeout(context.Background(), startTimeout)
	defer cancel()
	adminURL, err := findServer(ctx, startContainer)
	if err != nil {
		return server{}, err
	}
	return parseServer(adminURL)
})

// findServer takes the given server, else starts a local one, else calls lastResort.
func findServer(ctx context.Context, lastResort func(context.Context) (string, error)) (adminURL string, err error) {
	if given := os.Getenv(urlVariable); given != "" {
		return given, nil
	}
	local, err := localpg.StartThrowaway(ctx)
	if errors.Is(err, localpg.ErrNotInstalled) {
		return lastResort(ctx)
	}
	if err != nil {
		return "", err
	}
	return local.URL(), nil
}

func parseServer(adminURL string) (server, error) {
	u, err := url.Parse(adminURL)
	if err != nil || (u.Scheme != "postgres" && u.Scheme != "postgresql") {
		// The value stays out of the message, as it may hold a password.
		return server{}, fmt.Errorf("%s is not a URL: write it as postgres://user:password@host:port/database", urlVariable)
	}
	return server{admin: *u}, nil
}

// databaseURL is the server's URL, with its options, for another database.
func (s server) databaseURL(name string) string {
	u := s.admin
	u.Path, u.RawPath = "/"+name, ""
	if query := u.Query(); query.Has("dbname") { // It would win over the path.
		query.Del("dbname")
		u.RawQuery = query.Encode()
	}
	return u.String()
}

func (s server) connect(ctx context.Context) (*pgx.Conn, error) {
	return pgx.Connect(ctx, s.admin.String())
}

// exec runs a statement on a connection of its own.
func (s server) exec(ctx context.Context, statement string) error {
	conn, err := s.connect(ctx)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	return execEach(ctx, conn, statement)
}

// execEach sends statements one by one, as those on databases can't share a transaction.
func execEach(ctx context.Context, conn *pgx.Conn, statements ...string) error {
	for _, statement := range statements {
		if _, err := conn.Exec(ctx, statement); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	return nil
}
