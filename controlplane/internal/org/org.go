// Package org keeps the tenants, and the lock under which each one's money and
// machines change.
package org

import (
	"cmp"
	"context"
	"slices"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/org/orgdb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// What happens to orgs. The org is locked throughout, and a reaction to
// Archived refuses the deletion while its domain holds something of the org's.
const (
	Created     change.Action = "org.created"
	Updated     change.Action = "org.updated"
	Suspended   change.Action = "org.suspended"
	Reactivated change.Action = "org.reactivated"
	Archived    change.Action = "org.archived"
	// PlanChanged follows a change to the org's own plan, or to that of its subscription.
	PlanChanged change.Action = "org.plan_changed"
	// RetentionDropped says that the org no longer keeps the retention of a plan that it has left.
	RetentionDropped   change.Action = "org.retention_dropped"
	EnforcementChanged change.Action = "org.enforcement_changed"
)

// An org's statuses.
const (
	StatusProvisioning = "provisioning"
	StatusActive       = "active"
	StatusSuspended    = "suspended"
	StatusArchived     = "archived"
)

// moves is the state machine.
var moves = map[string][]string{
	StatusProvisioning: {StatusActive},
	StatusActive:       {StatusSuspended},
	StatusSuspended:    {StatusActive, StatusArchived},
}

// An Org is a tenant, with the codes of its own plan and of the plan in force.
type Org struct {
	orgdb.Org
	PlanCode, EffectivePlanCode string
}

// Locator finds orgs for the authorizer.
var Locator = access.Locator{Kind: ids.Org, Noun: "org", Lasting: true, Find: func(ctx context.Context, tx *store.Tx, id string) (access.Target, error) {
	_, err := orgdb.New(tx).Get(ctx, id)
	return access.Target{OrgID: id}, err
}}

// Get reads an org.
func Get(ctx context.Context, tx *store.Tx, id string) (Org, error) {
	row, err := orgdb.New(tx).Get(ctx, id)
	return Org{row.Org, row.PlanCode, row.EffectivePlanCode}, store.IfNone(err, fault.Missing("org", id))
}

// IDOf returns the ID of the org that has a slug, if one does.
func IDOf(ctx context.Context, tx *store.Tx, slug string) (id string, found bool, err error) {
	return store.Found(orgdb.New(tx).HolderOfSlug(ctx, slug))
}

// Lock reads an org and holds it until tx ends. Whatever changes an org's
// status, funds or allocations takes this lock before any other.
func Lock(ctx context.Context, tx *change.Tx, id string) (Org, error) {
	if err := LockUnread(ctx, tx, id); err != nil {
		return Org{}, err
	}
	return Get(ctx, tx.Tx, id)
}

// LockUnread is Lock without the reading. It takes the lock just before tx's next statement.
func LockUnread(ctx context.Context, tx *change.Tx, id string) error {
	if store.Rehearsing(ctx) {
		return nil
	}
	return orgdb.New(tx.WithNext()).Lock(ctx, id)
}

// LockEach is Lock for many orgs. It leaves out their plans' codes.
func LockEach(ctx context.Context, tx *change.Tx, ids []string) ([]Org, error) {
	rows, err := orgdb.New(tx).LockEach(ctx, ids)
	orgs := make([]Org, len(rows))
	for i, row := range rows {
		orgs[i].Org = row
	}
	return orgs, err
}

// LockLive is Lock for a change that an archived org can't have.
func LockLive(ctx context.Context, tx *change.Tx, id string) (Org, error) {
	o, err := Lock(ctx, tx, id)
	if err == nil && o.Status == StatusArchived {
		err = fault.New(fault.InvalidStateTransition, "Org %s (%s) is archived, which is final. Create a new org instead.", o.Slug, id).With("from", o.Status)
	}
	return o, err
}

// Keys reads the policy keys in force for the org, or for one user in it.
func (o Org) Keys(ctx context.Context, tx *store.Tx, userID string) (policy.Values, error) {
	return policy.Load(ctx, tx, o.Subject(userID))
}

// KeysOf is [Org.Keys] for an org that has not been read.
func KeysOf(ctx context.Context, tx *store.Tx, id, userID string) (policy.Values, error) {
	o, err := Get(ctx, tx, id)
	if err != nil {
		return policy.Values{}, err
	}
	return o.Keys(ctx, tx, userID)
}

// Subject is the org, or one user in it, as policy keys are resolved for them.
func (o Org) Subject(userID string) policy.Subject {
	return policy.Subject{PlanID: o.effectivePlanID(), OrgID: o.ID, UserID: userID}
}

func (o Org) effectivePlanID() string { return store.Value(cmp.Or(o.SubscribedPlanID, o.PlanID)) }

func (o *Org) move(to string) error {
	if !slices.Contains(moves[o.Status], to) {
		return fault.New(fault.InvalidStateTransition, "Org %s is %s, and can't become %s from there. Read it again before you change it.", o.Slug, o.Status, to).
			With("from", o.Status).With("to", to)
	}
	o.Status = to
	return nil
}

// SetAllowance changes the allowance of this copy of the org. Nil is none.
func (o *Org) SetAllowance(a *allotv1.Allowance) {
	o.AllowanceMonthlyMinor, o.AllowanceMaxBalanceMinor = nil, nil
	if a != nil {
		o.AllowanceMonthlyMinor, o.AllowanceMaxBalanceMinor = &a.MonthlyMinor, a.MaxBalanceMinor
	}
}

func (s *Service) show(o Org) *allotv1.Org {
	shown := &allotv1.Org{
		Id:               o.ID,
		Slug:             o.Slug,
		Plan:             o.PlanCode,
		EffectivePlan:    o.EffectivePlanCode,
		Enforcement:      rpc.Enum[allotv1.Enforcement](o.Enforcement),
		DisplayName:      o.DisplayName,
		ContactName:      o.ContactName,
		ContactEmail:     o.ContactEmail,
		Status:           rpc.Enum[allotv1.OrgStatus](o.Status),
		Suspended:        o.Suspended,
		SuspensionReason: o.SuspensionReason,
		Currency:         s.Currency,
		CreatedAt:        timestamppb.New(o.CreatedAt),
		ArchivedAt:       rpc.Timestamp(o.ArchivedAt),
		Metadata:         o.Metadata,
	}
	if o.AllowanceMonthlyMinor != nil {
		shown.Allowance = &allotv1.Allowance{MonthlyMinor: *o.AllowanceMonthlyMinor, MaxBalanceMinor: o.AllowanceMaxBalanceMinor}
	}
	return shown
}

// showTo is show for a reply. Metadata is not for the org's own people.
func (s *Service) showTo(caller rpc.Caller, o Org) *allotv1.Org {
	if !caller.OnPlatform() {
		o.Metadata = nil
	}
	return s.show(o)
}
