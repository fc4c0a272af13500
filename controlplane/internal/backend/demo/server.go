package demo

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"time"

	"github.com/gliderlabs/ssh"
	gossh "golang.org/x/crypto/ssh"
)

const (
	banner = "Allot demo node: a scratch folder on the server's own machine, with no GPU and no isolation.\n"
	// loginGrace is how long a connection may take to log in.
	loginGrace = time.Minute
	// statusFailed is what the ssh command itself exits with when it can't run a command.
	statusFailed = 255
)

var errAccessEnded = errors.New("this key no longer has access")

// A server answers SSH for the accounts in one seat.
type server struct {
	store   store
	seat    int
	hostKey ssh.Signer
	log     *slog.Logger
}

// serve runs until the listener is closed, and then closes its connections.
func (s server) serve(listener net.Listener) {
	running, stop := context.WithCancel(context.Background())
	defer stop()
	sshServer := &ssh.Server{
		HostSigners:          []ssh.Signer{s.hostKey},
		Banner:               banner,
		PublicKeyHandler:     func(ctx ssh.Context, key ssh.PublicKey) bool { return isSound(key) && s.admits(ctx.User(), key) },
		Handler:              s.handle,
		ChannelHandlers:      map[string]ssh.ChannelHandler{"session": serveSession},
		SubsystemHandlers:    map[string]ssh.SubsystemHandler{"sftp": s.handleSFTP},
		ServerConfigCallback: s.noteLogins,
		ConnCallback: func(ctx ssh.Context, conn net.Conn) net.Conn {
			go s.watch(running, ctx, conn)
			return conn
		},
	}
	defer sshServer.Close()
	if err := sshServer.Serve(listener); !errors.Is(err, net.ErrClosed) {
		s.log.Error("the demo nodes' SSH server stopped", "error", err)
	}
}

// watch closes a connection when the server stops, or it loses its right to be
// open. It polls the record, since any replica may change that.
func (s server) watch(running context.Context, ctx ssh.Context, conn net.Conn) {
	defer conn.Close()
	opened := time.Now()
	for pause(running, watchInterval) == nil && ctx.Err() == nil {
		loggedIn := ctx.Value(ssh.ContextKeyConn) != nil
		if !loggedIn && time.Since(opened) > loginGrace {
			return
		}
		if loggedIn && !s.admits(ctx.User(), ctx.Value(ssh.ContextKeyPublicKey).(ssh.PublicKey)) {
			return
		}
	}
}

// isSound checks a certificate's signature and dates. As in sshd, they count only at login.
func isSound(key ssh.PublicKey) bool {
	cert, ok := key.(*gossh.Certificate)
	return !ok || len(cert.ValidPrincipals) > 0 && new(gossh.CertChecker).CheckCert(cert.ValidPrincipals[0], cert) == nil
}

func (s server) admits(user string, key ssh.PublicKey) bool {
	r, err := s.store.load(user)
	return err == nil && r.admits(s.seat, key)
}

func (s server) handle(session ssh.Session) {
	// The shell starts under the record's lock, so a release either refuses it or finds it.
	var wait func() int
	err := s.store.edit(session.Context(), session.User(), func(r *record) (err error) {
		if !r.admits(s.seat, session.PublicKey()) {
			return errAccessEnded
		}
		a := r.Accounts[s.seat]
		if !a.Used {
			a.Used = true
			if err := r.save(); err != nil {
				return err
			}
		}
		wait, err = startShell(session, r.home(a))
		return err
	})
	if err != nil {
		fmt.Fprintln(session.Stderr(), "allot: can't start a shell:", err)
		_ = session.Exit(statusFailed)
		return
	}
	_ = session.Exit(wait())
}
