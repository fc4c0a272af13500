package terminal

import (
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/terminal/terminaldb"
	"github.com/allot-cloud/allot/internal/termwire"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The actions. Their target is the allocation, so that its history shows who was on it.
const (
	requested change.Action = "terminal.requested"
	opened    change.Action = "terminal.opened"
	closed    change.Action = "terminal.closed"
)

func show(row terminaldb.Terminal) *allotv1.Terminal {
	return &allotv1.Terminal{
		Id: row.ID, OrgId: row.OrgID, AllocationId: row.AllocationID, Node: row.Node, CallerId: row.CallerID, OpenedAt: rpc.Timestamp(row.OpenedAt),
	}
}

func record(tx *change.Tx, action change.Action, shown *allotv1.Terminal, reason string) {
	tx.Record(change.Change{Action: action, OrgID: shown.OrgId, TargetID: shown.AllocationId, After: shown, Reason: reason})
}

// recordOpening counts the terminal against its caller's limit, and audits it before it has a shell.
func (t *terminal) recordOpening(ctx context.Context) error {
	ctx = store.WithSystem(ctx, "count a caller's terminals")
	return t.Writer.Do(ctx, func(tx *change.Tx) (err error) {
		if t.keys, err = org.KeysOf(ctx, tx.Tx, t.row.OrgID, t.row.CallerID); err != nil {
			return err
		}
		if err := tx.Lock(ctx, "terminals of "+t.row.CallerID); err != nil {
			return err
		}
		q := terminaldb.New(tx)
		open, err := q.CountOpen(ctx, t.row.CallerID)
		if err != nil {
			return err
		}
		if key := policy.TerminalMaxOpenPerUser; open >= key.In(t.keys) {
			return fault.New(fault.QuotaExceeded, "You may have %d terminals open. Close one, or ask an operator to raise %s.", key.In(t.keys), key.Key)
		}
		row, err := q.Open(ctx, terminaldb.OpenParams{ID: t.row.ID, Now: tx.Now(), LeaseSeconds: int64(t.lease().Seconds())})
		if err == nil {
			record(tx, opened, show(row), "")
		}
		return err
	})
}

// lease outlasts a terminal whose replica can't renew it, as such a terminal ends by itself.
func (t *terminal) lease() time.Duration {
	return 3 * (t.seconds(policy.TerminalRecheckSeconds) + t.seconds(policy.TerminalUnverifiedSeconds))
}

// renew reports whether the terminal still counts as open.
func (t *terminal) renew(ctx context.Context) (held bool, _ error) {
	err := t.Writer.DB.Write(ctx, func(tx *store.Tx) error {
		rows, err := terminaldb.New(tx).Renew(ctx, terminaldb.RenewParams{ID: t.row.ID, LeaseSeconds: int64(t.lease().Seconds())})
		held = rows > 0
		return err
	})
	return held, err
}

// recordClosing audits the end, unless the sweep has. If it fails, the sweep will.
func (t *terminal) recordClosing(ctx context.Context, end *ending) {
	err := t.Writer.Do(ctx, func(tx *change.Tx) error {
		row, found, err := store.Found(terminaldb.New(tx).Close(ctx, t.row.ID))
		if found {
			recordClosed(tx, row, end)
		}
		return err
	})
	if err != nil {
		t.Log.WarnContext(ctx, "a terminal's closing was not recorded", "terminal", t.row.ID, "cause", end.cause, "error", err)
	}
}

func recordClosed(tx *change.Tx, row terminaldb.Terminal, end *ending) {
	shown := show(row)
	shown.CloseCause, shown.ExitStatus = end.cause, end.exitStatus
	record(tx, closed, shown, end.message)
}

// sweep audits the closing of the terminals whose replica died, and forgets the tokens that opened none.
func sweep(ctx context.Context, tx *change.Tx) error {
	// A token that was spent at its last moment may still be opening its terminal.
	const margin = 5 * time.Minute
	q := terminaldb.New(tx)
	lost, err := q.CloseLost(ctx)
	if err != nil {
		return err
	}
	for _, row := range lost {
		recordClosed(tx, row, &ending{cause: termwire.ReplicaLost, message: "The replica that served it died, or lost its database."})
	}
	return q.ForgetUnopened(ctx, tx.Now().Add(-margin))
}
