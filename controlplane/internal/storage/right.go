package storage

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/identity"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/user"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Callers find the sender of an upload again, with their present rights.
type Callers struct {
	Identity  *identity.Service
	Users     *user.Service
	OfSession func(ctx context.Context, id string) (rpc.Caller, error)
}

// recall lets an upload outlast a token that lives for minutes, but not the session or the key behind it.
func (c Callers) recall(ctx context.Context, call *rpc.Call) (rpc.Caller, error) {
	switch prefix, isKey := identity.KeyPrefix(call.Token()); {
	case call.Caller.SessionID != "":
		return c.OfSession(ctx, call.Caller.SessionID)
	case isKey:
		return c.Identity.CallerOfKey(ctx, prefix)
	case call.Caller.Person:
		return c.Users.Caller(ctx, call.Caller.ID, user.Proof{MFA: call.Caller.MFA, Delegated: true})
	}
	return c.Identity.Caller(ctx, call.Caller.ID)
}

// A receiver takes uploads, which last for as long as their senders like.
type receiver struct {
	*Service
	authorizer rpc.Authorizer
}

// checkRight refuses a caller who could no longer begin to write in a namespace.
func (s receiver) checkRight(ctx context.Context, ns namespace) (err error) {
	began := rpc.CallOf(ctx)
	now := &rpc.Call{Permission: began.Permission}
	if now.Caller, err = s.callers.recall(ctx, began); err != nil {
		return err
	}
	writing := rpc.Method{Guard: &allotv1.Guard{Permission: now.Permission, Audit: allotv1.AuditClass_AUDIT_CLASS_USAGE}}
	if now.Grant, err = s.authorizer.Authorize(ctx, now.Caller, writing, ns.orgID); err != nil {
		return err
	}
	return ns.checkReach(now)
}
