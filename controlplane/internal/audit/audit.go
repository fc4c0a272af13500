// Package audit keeps the append-only record of who changed what, and why.
package audit

import (
	"context"
	"path"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/audit/auditdb"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// An Entry is what happened. Who did it, and from where, comes from the call.
type Entry struct {
	OrgID, Action, TargetID, Reason string
	Before, After                   Snapshot
	Denied                          bool
}

// Append adds an entry, which commits with tx.
func Append(ctx context.Context, tx *store.Tx, e Entry) error {
	call := rpc.CallOf(ctx)
	return auditdb.New(tx.AtCommit()).Insert(ctx, auditdb.InsertParams{
		ID:             ids.AuditEntry.New(),
		OrgID:          store.Nullable(e.OrgID),
		ActorID:        call.Caller.ID,
		ImpersonatorID: store.Nullable(call.Caller.ImpersonatorID),
		ByOperator:     call.Grant.ByPlatformRole,
		Action:         e.Action,
		TargetID:       e.TargetID,
		Denied:         e.Denied,
		Before:         e.Before.Lasting,
		After:          e.After.Lasting,
		Reason:         e.Reason,
		CorrelationID:  call.ID,
		CreatedAt:      tx.Now(),
		Address:        call.Address,
		UserAgent:      call.UserAgent,
		PersonalBefore: e.Before.Personal,
		PersonalAfter:  e.After.Personal,
	})
}

// Erase destroys the personal part of every entry by or about a user, or that
// holds one of their emails, and leaves the entries. Tx must see every org.
//
// It takes effect as tx commits, and covers those of tx's own entries that were
// appended before it. So call it last.
func Erase(ctx context.Context, tx *store.Tx, userID string, emails ...string) error {
	params := auditdb.EraseParams{UserID: userID}
	for _, email := range emails {
		if email != "" {
			params.Emails = append(params.Emails, strings.ToLower(email))
		}
	}
	return auditdb.New(tx.AtCommit()).Erase(ctx, params)
}

// Service is the AuditService, and the pipeline's [rpc.Witness].
type Service struct {
	DB *store.DB
}

// RecordDenial appends the refusal of a privileged call.
func (s *Service) RecordDenial(ctx context.Context, targetID string, refusal error) error {
	call := rpc.CallOf(ctx)
	return s.DB.Write(store.WithSystem(ctx, "audit a denial"), func(tx *store.Tx) error {
		return Append(ctx, tx, Entry{
			OrgID:    call.Grant.OrgID,
			Action:   path.Base(call.Procedure),
			TargetID: targetID,
			Reason:   refusal.Error(),
			Denied:   true,
		})
	})
}
