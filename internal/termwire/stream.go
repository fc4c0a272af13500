package termwire

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/coder/websocket"
)

// A Stream is one end of an open terminal. Each end sends at most a window of
// bytes ahead of the other's acknowledgement. So whatever arrives fits in memory,
// the socket is always read, and a slow reader never holds up a ping or a resize.
//
// One goroutine must keep calling Receive, and call Stop when it is done.
type Stream struct {
	conn   *websocket.Conn
	window int

	mu                 sync.Mutex
	readable, writable sync.Cond
	inbox              bytes.Buffer
	// owed was read and is not yet acknowledged; ahead was written and is not.
	owed, ahead int
	stopped     error
}

// NewStream returns a stream on a socket whose first messages have been exchanged.
func NewStream(conn *websocket.Conn, windowBytes int) *Stream {
	s := &Stream{conn: conn, window: windowBytes}
	s.readable.L, s.writable.L = &s.mu, &s.mu
	return s
}

// Receive takes in data and acknowledgements, and returns the next message that is neither.
func (s *Stream) Receive() (Message, error) {
	for {
		kind, data, err := s.conn.Read(context.Background())
		switch {
		case errors.Is(err, websocket.ErrMessageTooBig):
			err = fmt.Errorf("%w: a message has more than %d bytes", ErrProtocol, MaxMessageBytes)
		case err != nil:
		case kind == websocket.MessageBinary:
			err = s.deliver(data)
		default:
			var m Message
			if m, err = decode(data); err != nil || m.Type != Ack {
				return m, err
			}
			err = s.credit(m.Bytes)
		}
		if err != nil {
			return Message{}, err
		}
	}
}

func (s *Stream) deliver(data []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.owed+s.inbox.Len()+len(data) > s.window {
		return fmt.Errorf("%w: more than %d bytes were sent ahead of an ack", ErrProtocol, s.window)
	}
	s.inbox.Write(data)
	s.readable.Broadcast()
	return nil
}

func (s *Stream) credit(count int) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if count < 0 || count > s.ahead {
		return fmt.Errorf("%w: an ack is for %d bytes, and %d await one", ErrProtocol, count, s.ahead)
	}
	s.ahead -= count
	s.writable.Broadcast()
	return nil
}

// Stop makes Write fail, and Read return err once it has given out what arrived. The first call counts.
func (s *Stream) Stop(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopped = cmp.Or(s.stopped, err)
	s.readable.Broadcast()
	s.writable.Broadcast()
}

// Read returns the peer's bytes. It acknowledges a quarter of a window at a time, so a keystroke costs one message.
func (s *Stream) Read(p []byte) (int, error) {
	n, due, err := s.take(p)
	if due > 0 {
		// Receive reports a socket that has failed.
		_ = Send(context.Background(), s.conn, Message{Type: Ack, Bytes: due})
	}
	return n, err
}

func (s *Stream) take(p []byte) (n, due int, _ error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.inbox.Len() == 0 {
		if s.stopped != nil {
			return 0, 0, s.stopped
		}
		s.readable.Wait()
	}
	n = copy(p, s.inbox.Next(len(p)))
	if s.owed += n; s.owed >= s.window/4 && s.stopped == nil {
		due, s.owed = s.owed, 0
	}
	return n, due, nil
}

// Write sends bytes, and waits whenever the peer is a window behind.
func (s *Stream) Write(p []byte) (written int, _ error) {
	for written < len(p) {
		n, err := s.reserve(min(len(p)-written, MaxMessageBytes))
		if err == nil {
			err = s.conn.Write(context.Background(), websocket.MessageBinary, p[written:written+n])
		}
		if err != nil {
			return written, err
		}
		written += n
	}
	return written, nil
}

func (s *Stream) reserve(wanted int) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.stopped == nil && s.ahead >= s.window {
		s.writable.Wait()
	}
	if s.stopped != nil {
		return 0, io.ErrClosedPipe
	}
	n := min(wanted, s.window-s.ahead)
	s.ahead += n
	return n, nil
}
