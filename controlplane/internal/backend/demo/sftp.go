package demo

import (
	"errors"
	"io"

	"github.com/gliderlabs/ssh"
	"github.com/pkg/sftp"
)

// handleSFTP serves files from the account's scratch folder. Like the shell, it is not confined there.
func (s server) handleSFTP(session ssh.Session) {
	if err := s.serveFiles(session); err != nil && !errors.Is(err, io.EOF) {
		_ = session.Exit(statusFailed)
	}
}

func (s server) serveFiles(session ssh.Session) error {
	r, err := s.store.load(session.User())
	if err != nil {
		return err
	}
	if !r.admits(s.seat, session.PublicKey()) {
		return errAccessEnded
	}
	files, err := sftp.NewServer(unclosed{session}, sftp.WithServerWorkingDirectory(r.home(r.Accounts[s.seat])))
	if err != nil {
		return err
	}
	return files.Serve()
}

// unclosed keeps a session open for its exit status, without which scp reports a failure.
type unclosed struct{ io.ReadWriter }

func (unclosed) Close() error { return nil }
