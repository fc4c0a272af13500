package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/coder/websocket"

	"github.com/allot-cloud/allot/internal/termwire"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// TerminalOptions describe the pty. Unless given, it is an xterm-256color of 80 by 24.
type TerminalOptions struct {
	Term          string
	Columns, Rows int
}

// A TerminalEnd says why a terminal ended, or was refused.
type TerminalEnd struct {
	// Cause is such as "exited", "idle" or "access_ended". docs/terminal.md lists them.
	Cause string
	// ExitStatus is the shell's, if it exited.
	ExitStatus int
	// Reason is that of the refusal behind the cause, if there is one.
	Reason  string
	Message string
}

func (e *TerminalEnd) Error() string { return e.Message }

// A Terminal is a shell on a node. Its methods may be called from different goroutines.
type Terminal struct {
	// ID names it in the audit log.
	ID string

	conn   *websocket.Conn
	stream *termwire.Stream
	done   chan struct{}
	end    *TerminalEnd
}

// OpenTerminal starts a shell on one node of an allocation, counted from 0. Ctx bounds only the opening.
func (c *Client) OpenTerminal(ctx context.Context, allocationID string, node int32, opts TerminalOptions) (*Terminal, error) {
	made, err := c.Terminals.CreateTerminalToken(ctx, &allotv1.CreateTerminalTokenRequest{AllocationId: allocationID, Node: node})
	if err != nil {
		return nil, err
	}
	return c.DialTerminal(ctx, made.GetToken(), opts)
}

// DialTerminal uses a token of CreateTerminalToken, and needs no other. The server's refusal is an [*Error].
func (c *Client) DialTerminal(ctx context.Context, token string, opts TerminalOptions) (*Terminal, error) {
	conn, err := c.gateway.upgrade(ctx)
	if err != nil {
		return nil, err
	}
	var answer termwire.Message
	err = termwire.Send(ctx, conn, termwire.Message{Type: termwire.Open, Token: token, Term: opts.Term, Columns: opts.Columns, Rows: opts.Rows})
	if err == nil {
		answer, err = termwire.First(ctx, conn)
	}
	if err != nil || answer.Type != termwire.Ready {
		_ = conn.CloseNow()
		if err != nil {
			return nil, fmt.Errorf("open a terminal at %s: %w", c.gateway.endpoint, err)
		}
		return nil, &Error{Reason: answer.Reason, Message: answer.Message, cause: endOf(answer)}
	}
	t := &Terminal{ID: answer.ID, conn: conn, stream: termwire.NewStream(conn, answer.WindowBytes), done: make(chan struct{})}
	go t.receive()
	return t, nil
}

func (g gateway) upgrade(ctx context.Context) (*websocket.Conn, error) {
	web, ok := g.web.(*http.Client)
	if !ok {
		web = &http.Client{Transport: roundTripper(g.web.Do)}
	}
	header := http.Header{}
	g.sign(header, "")
	//nolint:bodyclose // Dial has read and closed it.
	conn, resp, err := websocket.Dial(ctx, g.endpoint+termwire.Path, &websocket.DialOptions{
		HTTPClient: web, HTTPHeader: header, Subprotocols: []string{termwire.Subprotocol},
	})
	switch {
	case err == nil:
		return conn, nil
	case resp == nil || resp.Header.Get("Allot-Reason") == "":
		return nil, fmt.Errorf("open a terminal at %s: %w; a proxy on the way must pass WebSockets", g.endpoint, err)
	}
	text, _ := io.ReadAll(resp.Body)
	return nil, &Error{
		Reason: resp.Header.Get("Allot-Reason"), Message: strings.TrimSpace(string(text)), RequestID: resp.Header.Get("X-Request-Id"), cause: err,
	}
}

type roundTripper func(*http.Request) (*http.Response, error)

func (do roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return do(r) }

func (t *Terminal) receive() {
	defer t.conn.Close(websocket.StatusNormalClosure, "")
	defer close(t.done)
	defer t.stream.Stop(io.EOF)
	for t.end == nil {
		// A message of a type that only a later server knows is passed over.
		switch m, err := t.stream.Receive(); {
		case errors.Is(err, termwire.ErrProtocol):
			t.end = &TerminalEnd{Cause: termwire.ProtocolError, Message: err.Error()}
		case err != nil:
			t.end = &TerminalEnd{Cause: termwire.HungUp, Message: "The connection to Allot ended. Open another terminal."}
		case m.Type == termwire.End:
			t.end = endOf(m)
		}
	}
}

func endOf(m termwire.Message) *TerminalEnd {
	return &TerminalEnd{Cause: m.Cause, ExitStatus: int(*cmp.Or(m.ExitStatus, new(int32))), Reason: m.Reason, Message: m.Message}
}

// Read returns the shell's output, and [io.EOF] after the last of it. While no one reads, the shell waits.
func (t *Terminal) Read(p []byte) (int, error) { return t.stream.Read(p) }

// Write types into the terminal.
func (t *Terminal) Write(p []byte) (int, error) { return t.stream.Write(p) }

// Resize changes the size of the pty.
func (t *Terminal) Resize(ctx context.Context, columns, rows int) error {
	return termwire.Send(ctx, t.conn, termwire.Message{Type: termwire.Resize, Columns: columns, Rows: rows})
}

// Wait returns the shell's exit status, or a [*TerminalEnd] if the terminal ended in another way.
// A shell whose output is not read may never exit.
func (t *Terminal) Wait(ctx context.Context) (exitStatus int, _ error) {
	select {
	case <-ctx.Done():
		return 0, ctx.Err()
	case <-t.done:
	}
	if t.end.Cause != termwire.Exited {
		return 0, t.end
	}
	return t.end.ExitStatus, nil
}

// Close hangs up. It does nothing to a terminal that has ended.
func (t *Terminal) Close() error {
	// The socket is closed even if the server doesn't answer.
	_ = t.conn.Close(websocket.StatusNormalClosure, "")
	<-t.done
	return nil
}
