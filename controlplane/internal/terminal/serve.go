package terminal

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"

	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/terminal/terminaldb"
	"github.com/allot-cloud/allot/internal/termwire"
)

// A terminal is one socket, from its first message to its end.
type terminal struct {
	gateway
	conn *websocket.Conn
	// keys are the global ones until the caller is known, and then theirs as the terminal opened.
	keys  policy.Values
	row   terminaldb.Terminal
	proof proof
	pty   pty
	// end stops the terminal. The first ending counts.
	end context.CancelCauseFunc
	// usedAt is the time of the last input or output, in Unix nanoseconds.
	usedAt atomic.Int64
}

func (t *terminal) seconds(key policy.Key[int64]) time.Duration {
	return t.keys.Duration(key, time.Second)
}

// serve returns when the terminal is over, and its node has been hung up on.
func (t *terminal) serve(ctx context.Context) *ending {
	first, err := t.awaitOpen()
	if err != nil {
		return byClient(err)
	}
	began := time.Now()
	if refusal := t.pipeline.Conclude(ctx, began, t.admit(ctx, first)); refusal != nil {
		return refusedAs(termwire.Refused, refusal)
	}
	ctx = store.WithOrg(ctx, t.row.OrgID)
	end := t.run(ctx)

	ctx, cancel := context.WithTimeout(ctx, partingTimeout)
	defer cancel()
	// A node cuts sessions off when access ends, and may be the first to.
	if end.cause == termwire.NodeLost || end.cause == termwire.Exited && *end.exitStatus != 0 {
		if _, _, err := t.checkRight(ctx); accessEnded(err) != nil {
			end = accessEnded(err)
		}
	}
	t.recordClosing(ctx, end)
	return end
}

func (t *terminal) awaitOpen() (termwire.Message, error) {
	ctx, cancel := context.WithTimeout(t.running, t.seconds(policy.TerminalOpenSeconds))
	defer cancel()
	first, err := termwire.First(ctx, t.conn)
	if err == nil {
		t.pty, err = ptyOf(first)
	}
	return first, err
}

// admit spends the token, and makes its caller the actor of all that follows.
func (t *terminal) admit(ctx context.Context, first termwire.Message) error {
	ctx, cancel := context.WithTimeout(ctx, t.seconds(policy.TerminalOpenSeconds))
	defer cancel()
	var err error
	if t.row, t.proof, err = t.spend(ctx, first.Token); err != nil {
		return err
	}
	caller, grant, err := t.checkRight(store.WithOrg(ctx, t.row.OrgID))
	if err != nil {
		return err
	}
	call := rpc.CallOf(ctx)
	call.Caller, call.Grant = caller, grant
	return t.recordOpening(ctx)
}

// run gives the client a shell until something ends it.
func (t *terminal) run(ctx context.Context) *ending {
	ctx, t.end = context.WithCancelCause(ctx)
	defer context.AfterFunc(t.running, func() { t.end(errStopping) })()
	t.touch()
	go func() { t.end(t.watch(ctx)) }()

	stream := termwire.NewStream(t.conn, int(policy.TerminalWindowBytes.In(t.keys)))
	defer stream.Stop(errHungUp)
	if sh, err := t.startShell(ctx); err != nil {
		t.Log.WarnContext(ctx, "a terminal got no shell", "terminal", t.row.ID, "allocation", t.row.AllocationID, "error", err)
		t.end(errNodeLost)
	} else {
		defer sh.client.Close()
		go t.relay(ctx, stream, sh)
	}
	<-ctx.Done()
	end, _ := errors.AsType[*ending](context.Cause(ctx))
	return end
}
