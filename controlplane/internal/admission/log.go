package admission

import (
	"context"
	"encoding/json"
	"errors"
	"path"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/admission/admissiondb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// logAnswer logs a decision with tx. A refusal undoes tx, and so is logged after it.
func logAnswer(ctx context.Context, tx *change.Tx, a Answer) error {
	row, err := entry(ctx, a.Input.Action, a.Input.Actor, a.Input.Now, a.Verdict)
	if row.Action == CallModel && a.isSilent() {
		row.Weight = int32(policy.SampleOneIn.In(a.keys))
	}
	versions := make([]Version, len(a.rules))
	for i, r := range a.rules {
		versions[i] = r.Version
	}
	row.OrgID, row.Input = &a.Input.Org.ID, a.facts
	if err := errors.Join(err, encode(&row.Settings, a.keys.Settings()), encode(&row.Rules, versions)); err != nil {
		return err
	}
	if row.Allowed {
		return admissiondb.New(tx.AtCommit()).Log(ctx, row)
	}
	if row.Action == CreateOrg {
		row.OrgID = nil
	}
	tx.IfUndone(func(ctx context.Context, tx *store.Tx) error { return admissiondb.New(tx.AtCommit()).Log(ctx, row) })
	return nil
}

// LogRefusal logs a mutation that the caller's roles did not allow.
func (g *Gate) LogRefusal(ctx context.Context, refusal *fault.Error) error {
	call := rpc.CallOf(ctx)
	denial := &allotv1.Denial{Reason: string(refusal.Reason), Rule: "role", Message: refusal.Message}
	row, err := entry(ctx, path.Base(call.Procedure), actorOf(call.Caller, call.Grant.OrgID), g.writer.DB.Now(), Verdict{Denials: []*allotv1.Denial{denial}})
	if err != nil {
		return err
	}
	row.OrgID = store.Nullable(call.Grant.OrgID)
	return g.writer.DB.Write(store.WithSystem(ctx, "log a refusal"), func(tx *store.Tx) error { return admissiondb.New(tx.AtCommit()).Log(ctx, row) })
}

func entry(ctx context.Context, action string, actor Actor, now time.Time, v Verdict) (admissiondb.LogParams, error) {
	call := rpc.CallOf(ctx)
	row := admissiondb.LogParams{
		ID: ids.Decision.New(), RequestID: call.ID, ActorID: actor.ID, Action: action, Allowed: len(v.Denials) == 0,
		Role: actor.Role, PlatformRole: actor.PlatformRole, Permission: call.Permission,
		Settings: []byte("[]"), Rules: []byte("[]"), Weight: 1, CreatedAt: now,
	}
	err := errors.Join(encode(&row.Denials, v.Denials), encode(&row.Warnings, v.Warnings))
	return row, err
}

// encode stores a list as a JSON array, also when it is nil.
func encode[T any](column *[]byte, list []T) (err error) {
	*column, err = json.Marshal(append([]T{}, list...))
	return err
}

func sweep(ctx context.Context, tx *change.Tx) error {
	keys, err := policy.Load(ctx, tx.Tx, policy.Subject{})
	if err != nil {
		return err
	}
	return admissiondb.New(tx).Sweep(ctx, tx.Now().Add(-keys.Duration(policy.DecisionRetentionDays, 24*time.Hour)))
}

func erase(ctx context.Context, tx *change.Tx, c change.Change) error {
	return admissiondb.New(tx).Erase(ctx, admissiondb.EraseParams{UserID: c.TargetID, Email: c.Before.(*allotv1.User).Email})
}
