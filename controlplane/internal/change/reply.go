package change

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/internal/change/changedb"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
)

// Reply runs a mutation's handler in one transaction. If the call repeats one
// that succeeded with the same Idempotency-Key, fn does not run and the first
// response is returned. A call that failed left nothing, and runs anew.
//
// Fn must record a change: a mutation that would go unaudited is undone. Usage is its own record.
func Reply[Resp proto.Message](ctx context.Context, w *Writer, fn func(*Tx) (Resp, error)) (Resp, error) {
	var resp, none Resp
	call := rpc.CallOf(ctx)
	err := w.Do(ctx, func(tx *Tx) error {
		first, repeated, err := tx.recall(ctx, call)
		if err != nil {
			return err
		}
		if repeated {
			resp = none.ProtoReflect().New().Interface().(Resp)
			return proto.Unmarshal(first, resp)
		}
		if resp, err = fn(tx); err != nil {
			return err
		}
		if len(tx.changes) == 0 && !call.CountsUsage {
			return fmt.Errorf("%s recorded no change for the audit log", call.Procedure)
		}
		if err := checkExpected(call.Request, tx.changes); err != nil {
			return err
		}
		return tx.remember(ctx, call, resp)
	})
	if err != nil {
		return none, err
	}
	return resp, nil
}

// Recorded returns the changes of an action that tx has noted, and not yet published.
func (tx *Tx) Recorded(action Action) []Change {
	return slices.DeleteFunc(slices.Clone(tx.changes), func(c Change) bool { return c.Action != action })
}

// errNotRepeated undoes the claim of a call that only looked for its first response.
var errNotRepeated = errors.New("the call is no repeat")

// ReplyAfter is Reply for a mutation that must first ask an outside service,
// which no transaction may wait for. For a repeated call, ask does not run either.
func ReplyAfter[Resp proto.Message](ctx context.Context, w *Writer, ask func() error, fn func(*Tx) (Resp, error)) (none Resp, _ error) {
	if rpc.CallOf(ctx).Idempotency != nil {
		first, err := Reply(ctx, w, func(*Tx) (Resp, error) { return none, errNotRepeated })
		if !errors.Is(err, errNotRepeated) {
			return first, err
		}
	}
	if err := ask(); err != nil {
		return none, err
	}
	return Reply(ctx, w, fn)
}

// recall claims the call's idempotency key, or returns the response of the call that has.
func (tx *Tx) recall(ctx context.Context, call *rpc.Call) (response []byte, repeated bool, err error) {
	if call.Idempotency == nil {
		return nil, false, nil
	}
	q := changedb.New(tx)
	claimed, err := q.Claim(ctx, changedb.ClaimParams{
		CallerID:  call.Idempotency.CallerID,
		Procedure: call.Procedure,
		Key:       call.Idempotency.Key,
		// A request may hold a password, which its plain hash would give away to guessing.
		RequestHash: tx.writer.keys.Seal(label(call), call.Idempotency.RequestHash),
		Now:         tx.Now(),
		ExpiresAt:   tx.Now().Add(call.Limits.IdempotencyRetention),
	})
	if err != nil || claimed > 0 {
		return nil, false, err
	}
	record, err := q.Recall(ctx, changedb.RecallParams{CallerID: call.Idempotency.CallerID, Procedure: call.Procedure, Key: call.Idempotency.Key})
	if err != nil {
		return nil, false, err
	}
	hash, err := tx.writer.keys.Open(label(call), record.RequestHash)
	switch {
	case errors.Is(err, secret.ErrUnknownKey):
		return nil, false, fault.OfField(fault.IdempotencyKeyReused, "Idempotency-Key", "belongs to a call that succeeded before the master key changed. Read the object to see its result")
	case err != nil:
		return nil, false, err
	case !bytes.Equal(hash, call.Idempotency.RequestHash):
		return nil, false, fault.OfField(fault.IdempotencyKeyReused, "Idempotency-Key", "was used before with another body. Use a new key for a new request")
	}
	response, err = tx.writer.keys.Open(label(call), record.SealedResponse)
	return response, true, err
}

func (tx *Tx) remember(ctx context.Context, call *rpc.Call, resp proto.Message) error {
	if call.Idempotency == nil {
		return nil
	}
	response, err := proto.Marshal(resp)
	if err != nil {
		return err
	}
	return changedb.New(tx.AtCommit()).Remember(ctx, changedb.RememberParams{
		CallerID:       call.Idempotency.CallerID,
		Procedure:      call.Procedure,
		Key:            call.Idempotency.Key,
		SealedResponse: tx.writer.keys.Seal(label(call), response),
	})
}

func label(call *rpc.Call) string {
	return call.Idempotency.CallerID + call.Procedure + "/" + call.Idempotency.Key
}
