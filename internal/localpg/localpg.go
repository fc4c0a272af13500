// Package localpg runs a private PostgreSQL server as a child of this process.
//
// A server keeps everything in one folder:
//
//	data/         the cluster; it has this name only once it is complete
//	password      the superuser's; a new one is made if this file is deleted
//	port          the last port used, which the next start tries first
//	postgres.log  the output of the current run
//	owner.lock    held by the process that called Start
//	server.lock   held by every PostgreSQL process, orphans included
//
// The server listens on loopback only, asks for a password, and shuts down
// when its owner ends, even by kill -9.
package localpg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"sync"
)

const (
	superuser = "postgres"
	database  = "allot"
	loopback  = "127.0.0.1"
)

// ErrInUse means that a running server holds the folder.
var ErrInUse = errors.New("another process is using it")

// ErrNotInstalled means that the machine has no PostgreSQL binaries to run.
var ErrNotInstalled = fmt.Errorf("PostgreSQL %d or later is not installed", oldestMajor)

// Config says where a server lives.
type Config struct {
	// Dir is the server's own folder. It is made if it is missing.
	Dir string
	// Log is told of the slow steps, such as a download. It may be nil.
	// PostgreSQL's own output goes to postgres.log in Dir.
	Log *slog.Logger
	// BinaryRepositoryURL is the Maven repository that binaries come from when
	// none are installed. The default is Maven Central.
	BinaryRepositoryURL string
}

// Server is a running PostgreSQL server.
type Server struct {
	dir       string
	throwaway bool
	log       *slog.Logger

	ownerLock  *os.File
	group      *group
	account    account
	binDir     string
	password   string
	port       int
	postmaster *process

	stopOnce sync.Once
	stopErr  error
}

// Start runs the server in cfg.Dir, creating its cluster the first time, and
// returns once it accepts connections. ctx bounds the start, not the server.
//
// PostgreSQL refuses to run as root, so root's server runs as the user
// postgres, or else nobody.
func Start(ctx context.Context, cfg Config) (*Server, error) {
	if cfg.Dir == "" {
		return nil, errors.New("start PostgreSQL: no folder is given for its data")
	}
	return newServer(cfg.Dir, cfg.Log).startOrUndo(ctx, sources{
		installed:     installedDirs(ctx),
		cacheDir:      downloadCacheDir(),
		repositoryURL: cfg.BinaryRepositoryURL,
	})
}

// StartThrowaway runs a server for tests: it gives up durability for speed,
// takes many connections, and its files are deleted when it stops or when this
// process ends. It never downloads; without binaries the error is
// [ErrNotInstalled].
func StartThrowaway(ctx context.Context) (*Server, error) {
	dir, err := os.MkdirTemp("", "allot-postgres-")
	if err != nil {
		return nil, fmt.Errorf("start PostgreSQL: %w", err)
	}
	s := newServer(dir, nil)
	s.throwaway = true
	return s.startOrUndo(ctx, sources{installed: installedDirs(ctx)})
}

// URL connects to the database allot as a superuser. It holds the password,
// and is the same after a restart unless the port has been taken.
func (s *Server) URL() string {
	u := url.URL{
		Scheme:   "postgres",
		User:     url.UserPassword(superuser, s.password),
		Host:     net.JoinHostPort(loopback, strconv.Itoa(s.port)),
		Path:     database,
		RawQuery: "sslmode=disable",
	}
	return u.String()
}

// Stop ends open sessions, shuts the server down and frees its folder. It
// reports a server that had crashed. Further calls return the same result.
func (s *Server) Stop() error {
	s.stopOnce.Do(func() {
		if s.postmaster != nil {
			if err := s.postmaster.stop(); err != nil {
				s.stopErr = fmt.Errorf("stop PostgreSQL in %s: %w", s.dir, s.withLog(err))
			}
		}
		if s.group != nil {
			s.group.close()
		}
		if s.ownerLock != nil {
			unlock(s.ownerLock)
		}
	})
	return s.stopErr
}

func newServer(dir string, log *slog.Logger) *Server {
	return &Server{dir: dir, log: cmp.Or(log, slog.New(slog.DiscardHandler))}
}

func (s *Server) startOrUndo(ctx context.Context, from sources) (*Server, error) {
	if err := s.start(ctx, from); err != nil {
		return nil, errors.Join(fmt.Errorf("start PostgreSQL in %s: %w", s.dir, err), s.Stop())
	}
	return s, nil
}

func (s *Server) start(ctx context.Context, from sources) error {
	if err := s.claimDir(ctx); err != nil {
		return err
	}
	major, err := s.dataMajor()
	if err != nil {
		return err
	}
	if s.account, err = accountFor(s.path(dataDir)); err != nil {
		return err
	}
	if s.binDir, err = from.find(ctx, major, s.account, s.log); err != nil {
		return err
	}
	if major == anyMajor {
		if err := s.createCluster(ctx); err != nil {
			return err
		}
	}
	if err := s.loadPassword(ctx); err != nil {
		return err
	}
	return s.serve(ctx)
}

// claimDir makes this process the only one at work in the folder.
func (s *Server) claimDir(ctx context.Context) error {
	dir, err := filepath.Abs(s.dir)
	if err != nil {
		return err
	}
	s.dir = dir
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	s.ownerLock, err = tryLock(s.path(ownerLockFile))
	if errors.Is(err, errLocked) {
		return fmt.Errorf("%w: stop that one, or choose another folder", ErrInUse)
	}
	if err != nil {
		return err
	}
	serverLock, err := s.evictOrphan(ctx)
	if err != nil {
		return err
	}
	var scratch string
	if s.throwaway {
		scratch = dir
	}
	s.group, err = newGroup(serverLock, scratch)
	return err
}
