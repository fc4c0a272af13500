// Package termwire is the protocol of the terminal gateway, as the server and the
// SDK both speak it. docs/terminal.md describes it for other clients.
package termwire

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/coder/websocket"
)

const (
	// Path is where a server takes WebSockets.
	Path = "/terminal"
	// Subprotocol names this version of the protocol.
	Subprotocol = "allot.terminal.v1"
	// MaxMessageBytes bounds a WebSocket message of either kind.
	MaxMessageBytes = 32 << 10
)

// The types of [Message].
const (
	Open   = "open"
	Ready  = "ready"
	Resize = "resize"
	Ack    = "ack"
	End    = "end"
)

// Why a terminal ends.
const (
	Refused        = "refused"
	Exited         = "exited"
	HungUp         = "hung_up"
	Idle           = "idle"
	AccessEnded    = "access_ended"
	Unverified     = "unverified"
	NodeLost       = "node_lost"
	ProtocolError  = "protocol_error"
	ServerStopping = "server_stopping"
	ReplicaLost    = "replica_lost"
)

// ErrProtocol is wrapped by the error for a message that the peer should not have sent.
var ErrProtocol = errors.New("the terminal's protocol was broken")

// A Message is what a text frame holds. Binary frames hold the terminal's own bytes.
type Message struct {
	Type string `json:"type"`

	// Of open, and the size also of resize.
	Token   string `json:"token,omitempty"`
	Term    string `json:"term,omitempty"`
	Columns int    `json:"columns,omitempty"`
	Rows    int    `json:"rows,omitempty"`

	// Of ready.
	ID          string `json:"id,omitempty"`
	WindowBytes int    `json:"window_bytes,omitempty"`

	// Of ack.
	Bytes int `json:"bytes,omitempty"`

	// Of end.
	Cause      string `json:"cause,omitempty"`
	ExitStatus *int32 `json:"exit_status,omitempty"`
	Reason     string `json:"reason,omitempty"`
	Message    string `json:"message,omitempty"`
}

// Send writes one message.
func Send(ctx context.Context, conn *websocket.Conn, m Message) error {
	text, err := json.Marshal(m)
	if err != nil {
		return err
	}
	return conn.Write(ctx, websocket.MessageText, text)
}

// First reads the message that a peer must begin with.
func First(ctx context.Context, conn *websocket.Conn) (Message, error) {
	conn.SetReadLimit(MaxMessageBytes)
	kind, text, err := conn.Read(ctx)
	switch {
	case err != nil:
		return Message{}, err
	case kind != websocket.MessageText:
		return Message{}, fmt.Errorf("%w: the first message must be text", ErrProtocol)
	}
	return decode(text)
}

func decode(text []byte) (m Message, _ error) {
	// The decoder's own error may quote a token.
	if json.Unmarshal(text, &m) != nil {
		return m, fmt.Errorf("%w: a text message must be a JSON object, with whole numbers for sizes", ErrProtocol)
	}
	return m, nil
}
