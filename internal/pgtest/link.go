package pgtest

import (
	"net"
	"net/url"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"
)

// A Link is a way to a database that a test can break.
type Link struct {
	// URL reaches the database through the link.
	URL string

	mu    sync.Mutex
	conns []net.Conn
	// broken closes connections, and silent drops their bytes.
	broken, silent bool
}

// NewLink returns a link to the database at a URL, which lasts as long as the test.
func NewLink(tb testing.TB, databaseURL string) *Link {
	tb.Helper()
	cfg, err := pgconn.ParseConfig(databaseURL)
	require.NoError(tb, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(tb, err)
	through := url.URL{Scheme: "postgres", User: url.UserPassword(cfg.User, cfg.Password), Host: listener.Addr().String(), Path: cfg.Database, RawQuery: "sslmode=disable"}
	l := &Link{URL: through.String()}
	tb.Cleanup(func() {
		_ = listener.Close()
		l.Break()
	})
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			go l.join(near, cfg)
		}
	}()
	return l
}

func (l *Link) join(near net.Conn, cfg *pgconn.Config) {
	defer near.Close()
	network, address := pgconn.NetworkAddress(cfg.Host, cfg.Port)
	far, err := net.Dial(network, address)
	if err != nil {
		return
	}
	defer far.Close()
	l.mu.Lock()
	broken := l.broken
	l.conns = append(l.conns, near, far)
	l.mu.Unlock()
	if !broken {
		go l.pass(near, far)
		l.pass(far, near)
	}
}

func (l *Link) pass(to, from net.Conn) {
	defer to.Close()
	for buffer := make([]byte, 32<<10); ; {
		n, err := from.Read(buffer)
		l.mu.Lock()
		silent := l.silent
		l.mu.Unlock()
		if err == nil && !silent {
			_, err = to.Write(buffer[:n])
		}
		if err != nil {
			return
		}
	}
}

// Break closes every connection, now and from now on, as a server that has stopped does.
func (l *Link) Break() { l.set(true, false) }

// Silence drops all that is sent, as a network that has failed does.
func (l *Link) Silence() { l.set(false, true) }

// Mend lets new connections through.
func (l *Link) Mend() { l.set(false, false) }

func (l *Link) set(broken, silent bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.broken, l.silent = broken, silent; silent {
		return
	}
	for _, conn := range l.conns {
		_ = conn.Close()
	}
	l.conns = nil
}
