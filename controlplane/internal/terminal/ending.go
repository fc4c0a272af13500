package terminal

import (
	"errors"
	"fmt"

	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/internal/termwire"
)

// An ending is why a terminal is over, as its client and the audit log are told.
type ending struct {
	cause      string
	message    string
	reason     fault.Reason
	exitStatus *int32
}

func (e *ending) Error() string { return e.message }

func (e *ending) onWire() termwire.Message {
	return termwire.Message{Type: termwire.End, Cause: e.cause, Message: e.message, Reason: string(e.reason), ExitStatus: e.exitStatus}
}

var (
	errHungUp = &ending{cause: termwire.HungUp, message: "The client hung up, or answered no ping."}
	// A tenant may not learn how Allot reaches a node, so this says no more.
	errNodeLost = &ending{
		cause: termwire.NodeLost, reason: fault.NodeUnreachable, message: "The node closed the connection, or does not answer. Open another terminal shortly.",
	}
	errUnverified = &ending{
		cause: termwire.Unverified, reason: fault.Unavailable, message: "Allot could not check that you still have access. Open another terminal shortly.",
	}
	errStopping = &ending{
		cause: termwire.ServerStopping, reason: fault.Unavailable, message: "This replica of Allot is stopping. Open another terminal.",
	}
)

func refusedAs(cause string, refusal *fault.Error) *ending {
	return &ending{cause: cause, reason: refusal.Reason, message: refusal.Message}
}

// accessEnded returns the ending for a check that was refused, and nil for one that passed or could not be made.
func accessEnded(err error) *ending {
	if refusal, ok := errors.AsType[*fault.Error](err); ok && refusal.Reason != fault.Unavailable {
		return refusedAs(termwire.AccessEnded, refusal)
	}
	return nil
}

// byClient returns the ending for a failure to take a client's message.
func byClient(err error) *ending {
	if errors.Is(err, termwire.ErrProtocol) {
		return &ending{cause: termwire.ProtocolError, reason: fault.InvalidArgument, message: fmt.Sprintf("Closed because %v. See docs/terminal.md.", err)}
	}
	return errHungUp
}

// byShell returns the ending for what an SSH session's Wait returned.
func byShell(err error) *ending {
	status := 0
	if exit, exited := errors.AsType[*ssh.ExitError](err); exited {
		status = exit.ExitStatus()
	} else if err != nil {
		return errNodeLost
	}
	return &ending{cause: termwire.Exited, exitStatus: new(int32(status)), message: fmt.Sprintf("The shell exited with status %d.", status)}
}
