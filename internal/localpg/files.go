package localpg

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// The entries of a server's folder; the package comment describes them.
const (
	dataDir        = "data"
	unfinishedDir  = "data.unfinished"
	pidFile        = "data/postmaster.pid"
	versionFile    = "data/PG_VERSION"
	passwordFile   = "password"
	portFile       = "port"
	logFile        = "postgres.log"
	ownerLockFile  = "owner.lock"
	serverLockFile = "server.lock"
)

func (s *Server) path(name string) string { return filepath.Join(s.dir, name) }

func (s *Server) read(name string) (string, error) {
	content, err := os.ReadFile(s.path(name))
	return strings.TrimSpace(string(content)), err
}

// write replaces a private file in one step, so that a crash can't leave half of it.
func (s *Server) write(name, content string) error {
	next := s.path(name + ".next")
	f, err := os.OpenFile(next, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(f, content)
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(next, s.path(name))
}

// withLog adds PostgreSQL's last words to err, which by itself is only an exit status.
func (s *Server) withLog(err error) error {
	const shown = 10
	log, _ := s.read(logFile) // Without a log, err is all there is to say.
	if log == "" {
		return err
	}
	lines := strings.Split(log, "\n")
	lines = lines[max(0, len(lines)-shown):]
	return fmt.Errorf("%w; %s ends:\n\t%s", err, logFile, strings.Join(lines, "\n\t"))
}
