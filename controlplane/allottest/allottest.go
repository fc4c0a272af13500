// Package allottest starts a real Allot for a test: the whole server, on a
// PostgreSQL database of its own, with demo nodes and a clock that can be moved.
//
// A program that imports it hashes passwords and keys weakly, so import it only in tests.
package allottest

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/pgtest"
)

func init() { secret.HashCheaply() }

// A Server is a running Allot. Its methods fail the test instead of returning an error.
type Server struct {
	URL         string
	DatabaseURL string
	// Token is a platform admin's, and Operator calls with it.
	Token    string
	Operator *client.Client

	tb       testing.TB
	config   controlplane.Config
	clock    *clock
	server   *controlplane.Server
	listener net.Listener
	web      *http.Client
	stop     func()
	// eased says that the limits on signing in were lifted, for this server and its replicas.
	eased *sync.Once
}

// An Option changes how the server is started.
type Option func(*Server)

// WithCurrency sets the deployment's currency.
func WithCurrency(code string) Option {
	return func(s *Server) { s.config.Currency = code }
}

// WithConfig changes the configuration in any other way.
func WithConfig(change func(*controlplane.Config)) Option {
	return func(s *Server) { change(&s.config) }
}

// WithLoopbackEgress lets webhooks and tenants' URLs reach the test's own servers.
func WithLoopbackEgress() Option {
	return func(s *Server) { s.config.EgressAllow = []string{"127.0.0.0/8"} }
}

// WithStoppedClock makes time pass only by [Server.Advance], so that charges are exact.
func WithStoppedClock() Option {
	return func(s *Server) { s.clock.stoppedAt = time.Now().Truncate(time.Second) }
}

// WithClockAt is WithStoppedClock at a chosen instant.
func WithClockAt(at time.Time) Option {
	return func(s *Server) { s.clock.stoppedAt = at }
}

// WithClockBehind starts a running clock in the past, so that [Server.Advance] can bring a history up to the present.
func WithClockBehind(d time.Duration) Option {
	return func(s *Server) { s.Skip(-d) }
}

// WithListener serves on a listener of the test's, for a configuration that needs the server's own URL.
func WithListener(listener net.Listener) Option {
	return func(s *Server) { s.listener = listener }
}

// clock is the real one, or one instant, plus all that was skipped.
type clock struct {
	stoppedAt time.Time
	skipped   atomic.Int64
}

func (c *clock) now() time.Time {
	base := c.stoppedAt
	if base.IsZero() {
		base = time.Now()
	}
	return base.Add(time.Duration(c.skipped.Load()))
}

// NewDatabase returns the URL of a migrated database that goes with the test.
func NewDatabase(tb testing.TB) string {
	tb.Helper()
	fingerprint, err := store.SchemaFingerprint()
	require.NoError(tb, err)
	return pgtest.New(tb, pgtest.Template{Fingerprint: fingerprint, Build: func(ctx context.Context, url string) error {
		return controlplane.Migrate(ctx, controlplane.Config{DatabaseURL: url})
	}})
}

// Start starts a server with nothing in it but an operator. It stops when the test ends.
func Start(tb testing.TB, options ...Option) *Server {
	tb.Helper()
	s := &Server{tb: tb, clock: new(clock), eased: new(sync.Once), DatabaseURL: NewDatabase(tb)}
	s.config = controlplane.Config{
		DatabaseURL: s.DatabaseURL,
		MasterKey:   controlplane.NewMasterKey(),
		DemoNodes:   true,
		DemoDir:     tb.TempDir(),
		MailDir:     tb.TempDir(),
		StorageURL:  tb.TempDir(),
		Log:         slog.New(slog.NewTextHandler(tb.Output(), &slog.HandlerOptions{Level: slog.LevelWarn})),
		Now:         s.clock.now,
	}
	for _, option := range options {
		option(s)
	}
	s.serve()
	var err error
	s.Token, err = s.server.Bootstrap(tb.Context(), false)
	require.NoError(tb, err)
	s.Operator = s.Client(s.Token)
	return s
}

// Replica starts another server on the same database and clock, also after Stop.
func (s *Server) Replica(options ...Option) *Server {
	s.tb.Helper()
	replica := *s
	replica.listener = nil
	for _, option := range options {
		option(&replica)
	}
	replica.serve()
	replica.Operator = replica.Client(s.Token)
	return &replica
}

func (s *Server) serve() {
	s.tb.Helper()
	// The test's context ends before its clean-ups, which may still call the server.
	ctx, cancel := context.WithCancel(context.WithoutCancel(s.tb.Context()))
	s.tb.Cleanup(cancel)
	server, err := controlplane.Open(ctx, s.config)
	require.NoError(s.tb, err)
	listener := s.listener
	if listener == nil {
		listener, err = net.Listen("tcp", "127.0.0.1:0")
		require.NoError(s.tb, err)
	}
	done := make(chan error, 1)
	go func() { done <- server.Serve(ctx, listener) }()

	web := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64}}
	s.server, s.web, s.URL = server, web, "http://"+listener.Addr().String()
	s.stop = sync.OnceFunc(func() {
		web.CloseIdleConnections()
		cancel()
		err := <-done
		server.Close()
		require.NoError(s.tb, err)
	})
	s.tb.Cleanup(s.stop)
}

// Stop shuts this replica down. The database stays until the test ends.
func (s *Server) Stop() { s.stop() }

// Anonymous returns a client that calls with no token.
func (s *Server) Anonymous() *client.Client { return s.Client("") }

// Client returns a client that calls with a token, and repeats no call.
func (s *Server) Client(token string) *client.Client {
	s.tb.Helper()
	c, err := client.New(client.Config{Endpoint: s.URL, Token: token, Anonymous: token == "", HTTPClient: s.web, RetryFor: -1})
	require.NoError(s.tb, err)
	return c
}

// Now is the server's time.
func (s *Server) Now() time.Time { return s.clock.now() }

// Skip moves the clock forward, and waits for nothing.
func (s *Server) Skip(d time.Duration) { s.clock.skipped.Add(int64(d)) }

// Advance moves the clock forward, and waits for the work that has fallen due.
func (s *Server) Advance(d time.Duration) {
	s.tb.Helper()
	s.Skip(d)
	ctx, cancel := context.WithTimeout(s.tb.Context(), time.Minute)
	defer cancel()
	require.NoError(s.tb, s.server.WaitIdle(ctx), "background work did not come to rest")
}
