package client

import (
	"context"
	"errors"
	"io"

	"connectrpc.com/connect"
)

func (c *caller) WrapStreamingClient(next connect.StreamingClientFunc) connect.StreamingClientFunc {
	return func(ctx context.Context, spec connect.Spec) connect.StreamingClientConn {
		return &stream{StreamingClientConn: next(ctx, spec), ctx: ctx, caller: c, dial: next}
	}
}

func (*caller) WrapStreamingHandler(next connect.StreamingHandlerFunc) connect.StreamingHandlerFunc {
	return next
}

// A stream is a call with one request and many replies. Its request is held
// back until the first reply is asked for, so that all up to that reply can be
// repeated as a unary call is. A stream that breaks off later is an error.
type stream struct {
	connect.StreamingClientConn
	ctx     context.Context
	caller  *caller
	dial    connect.StreamingClientFunc
	request any
	sent    bool
}

func (s *stream) Send(request any) error {
	s.request = request
	return nil
}

func (*stream) CloseRequest() error { return nil }

func (s *stream) Receive(reply any) error {
	if !s.sent {
		return s.begin(reply)
	}
	err := s.StreamingClientConn.Receive(reply)
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	return newError(err, s.caller.endpoint)
}

// begin sends the request and receives the first reply.
func (s *stream) begin(reply any) error {
	var end error
	err := s.caller.call(s.ctx, s.Spec(), func(token string) error {
		if s.sent {
			_ = s.CloseResponse() // The attempt before this one has failed already.
			s.StreamingClientConn = s.dial(s.ctx, s.Spec())
		}
		s.sent = true
		conn := s.StreamingClientConn
		s.caller.sign(conn.RequestHeader(), token)
		// If the request doesn't get through, Receive says why.
		_ = conn.Send(s.request)
		_ = conn.CloseRequest()
		if end = conn.Receive(reply); errors.Is(end, io.EOF) {
			return nil
		}
		return end
	})
	if err != nil {
		return err
	}
	return end
}

func (s *stream) CloseResponse() error {
	if !s.sent {
		return nil
	}
	return s.StreamingClientConn.CloseResponse()
}
