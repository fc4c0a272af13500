package terminal

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"regexp"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/internal/termwire"
)

// maxCells is far beyond any screen, and well within the 16 bits that a pty has for a side.
const maxCells = 10_000

var termPattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._+-]{0,63}$`)

// A pty is what a client asks for in its first message.
type pty struct {
	term          string
	columns, rows int
}

func ptyOf(first termwire.Message) (pty, error) {
	p := pty{cmp.Or(first.Term, "xterm-256color"), cmp.Or(first.Columns, 80), cmp.Or(first.Rows, 24)}
	switch {
	case first.Type != termwire.Open:
		return p, fmt.Errorf("%w: the first message must have the type open", termwire.ErrProtocol)
	case !termPattern.MatchString(p.term):
		return p, fmt.Errorf("%w: term must be a name such as xterm-256color", termwire.ErrProtocol)
	}
	return p, checkSize(p.columns, p.rows)
}

func checkSize(columns, rows int) error {
	if min(columns, rows) < 1 || max(columns, rows) > maxCells {
		return fmt.Errorf("%w: columns and rows must be from 1 to %d", termwire.ErrProtocol, maxCells)
	}
	return nil
}

// A shell is a login on a node. With a pty, its standard error is part of its output.
type shell struct {
	client  *ssh.Client
	session *ssh.Session
	input   io.Writer
	output  io.Reader
}

// startShell logs in as the tenant. The login lasts no longer than ctx.
func (t *terminal) startShell(ctx context.Context) (sh shell, err error) {
	defer time.AfterFunc(t.seconds(policy.TerminalOpenSeconds), func() { t.end(errNodeLost) }).Stop()
	if sh.client, err = t.Credentials.Connect(ctx, t.row.AllocationID, int(t.row.Node)); err != nil {
		return sh, err
	}
	context.AfterFunc(ctx, func() { _ = sh.client.Close() })
	if sh.session, err = sh.client.NewSession(); err != nil {
		return sh, err
	}
	if sh.input, err = sh.session.StdinPipe(); err != nil {
		return sh, err
	}
	if sh.output, err = sh.session.StdoutPipe(); err != nil {
		return sh, err
	}
	// Without IUTF8, erasing a letter of several bytes leaves some behind.
	if err := sh.session.RequestPty(t.pty.term, t.pty.rows, t.pty.columns, ssh.TerminalModes{ssh.IUTF8: 1}); err != nil {
		return sh, err
	}
	return sh, sh.session.Shell()
}

// relay joins the client to the shell. Each of its goroutines returns once both connections are closed.
func (t *terminal) relay(ctx context.Context, stream *termwire.Stream, sh shell) {
	ready := termwire.Message{Type: termwire.Ready, ID: t.row.ID, WindowBytes: int(policy.TerminalWindowBytes.In(t.keys))}
	if termwire.Send(context.WithoutCancel(ctx), t.conn, ready) != nil {
		t.end(errHungUp)
		return
	}
	go func() { t.end(t.obey(stream, sh)) }()
	go t.keepPinging(ctx, errHungUp, func() error { return t.conn.Ping(context.WithoutCancel(ctx)) })
	go t.keepPinging(ctx, errNodeLost, func() error {
		_, _, err := sh.client.SendRequest("keepalive@openssh.com", true, nil)
		return err
	})
	// A shell that takes no more input may still have output to give.
	go func() { _, _ = io.Copy(touching{sh.input, t}, stream) }()
	if _, err := io.Copy(touching{stream, t}, sh.output); err != nil {
		t.end(errHungUp)
		return
	}
	t.end(byShell(sh.session.Wait()))
}

// obey reads the client's messages until it has gone.
func (t *terminal) obey(stream *termwire.Stream, sh shell) *ending {
	for {
		m, err := stream.Receive()
		switch {
		case err != nil:
		case m.Type != termwire.Resize:
			err = fmt.Errorf("%w: after open, a text message must have the type resize or ack", termwire.ErrProtocol)
		default:
			err = checkSize(m.Columns, m.Rows)
		}
		if err != nil {
			return byClient(err)
		}
		// Whatever ended the session is reported after its last output.
		_ = sh.session.WindowChange(m.Rows, m.Columns)
	}
}

// keepPinging ends the terminal when a ping has gone unanswered for as long as lies between two.
// A connection that has failed outright is for its reader to report.
func (t *terminal) keepPinging(ctx context.Context, silence *ending, ping func() error) {
	interval := t.seconds(policy.TerminalPingSeconds)
	for tick, err := time.Tick(interval), error(nil); err == nil; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		overdue := time.AfterFunc(interval, func() { t.end(silence) })
		err = ping()
		overdue.Stop()
	}
}

// touching is a writer that counts each write as a use of the terminal.
type touching struct {
	to       io.Writer
	terminal *terminal
}

func (w touching) Write(p []byte) (int, error) {
	w.terminal.touch()
	return w.to.Write(p)
}
