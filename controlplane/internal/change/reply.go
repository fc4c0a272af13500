package change

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/internal/change/changedb"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
)

// Reply runs a mutation's handler in one transaction. If the call repeats one
// that succeeded with the same Idempotency-Key, fn does not run and the first
// response is returned. A call that failed left nothing, and runs anew.
//
// Fn must record a change: a mutation that would go unaudited is undone.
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
		if len(tx.changes) == 0 {
			return fmt.Errorf("%s recorded no change for the audit log", call.Procedure)
		}
		return tx.remember(ctx, call, resp)
	})
	if err != nil {
		return none, err
	}
	return resp, nil
}

// recall claims the call's idempotency key, or returns the response of the call that has.
func (tx *Tx) recall(ctx context.Context, call *rpc.Call) (response []byte, repeated bool, err error) {
	if call.IdempotencyKey == "" {
		return nil, false, nil
	}
	q := changedb.New(tx)
	claimed, err := q.Claim(ctx, changedb.ClaimParams{
		CallerID:    call.Caller.ID,
		Procedure:   call.Procedure,
		Key:         call.IdempotencyKey,
		RequestHash: call.RequestHash,
		Now:         tx.Now(),
		ExpiresAt:   tx.Now().Add(call.Limits.IdempotencyRetention),
	})
	if err != nil || claimed > 0 {
		return nil, false, err
	}
	record, err := q.Recall(ctx, changedb.RecallParams{CallerID: call.Caller.ID, Procedure: call.Procedure, Key: call.IdempotencyKey})
	if err != nil {
		return nil, false, err
	}
	if !bytes.Equal(record.RequestHash, call.RequestHash) {
		return nil, false, fault.OfField(fault.IdempotencyKeyReused, "Idempotency-Key", "was used before with another body. Use a new key for a new request")
	}
	response, err = tx.writer.keys.Open(label(call), record.SealedResponse)
	if errors.Is(err, secret.ErrUnknownKey) {
		err = fault.OfField(fault.IdempotencyKeyReused, "Idempotency-Key", "belongs to a call that succeeded before the master key changed. Read the object to see its result")
	}
	return response, true, err
}

func (tx *Tx) remember(ctx context.Context, call *rpc.Call, resp proto.Message) error {
	if call.IdempotencyKey == "" {
		return nil
	}
	response, err := proto.Marshal(resp)
	if err != nil {
		return err
	}
	return changedb.New(tx.AtCommit()).Remember(ctx, changedb.RememberParams{
		CallerID:       call.Caller.ID,
		Procedure:      call.Procedure,
		Key:            call.IdempotencyKey,
		SealedResponse: tx.writer.keys.Seal(label(call), response),
	})
}

func label(call *rpc.Call) string {
	return call.Caller.ID + call.Procedure + "/" + call.IdempotencyKey
}

// An expired record is already void, so the sweep only frees its space.
const forgetEvery = 10 * time.Minute

var forgetJob = job.Kind{Name: "idempotency.forget", Queue: job.Database}

func (w *Writer) forgetExpired(ctx context.Context, _ string) error {
	return w.Do(ctx, func(tx *Tx) error { return changedb.New(tx).Forget(ctx, tx.Now()) })
}
