package admission

import (
	"context"
	"reflect"

	"github.com/allot-cloud/allot/controlplane/internal/admission/admissiondb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Orgs and memberships come about in many ways, so they are judged where those
// meet: by reactions, whose refusal undoes the change.

func (g *Gate) admitOrg(ctx context.Context, tx *change.Tx, c change.Change) error {
	q := Question{Action: CreateOrg, Request: orgRequest(c.After.(*allotv1.Org))}
	if before, ok := c.Before.(*allotv1.Org); ok {
		if q.Action, q.Previous = UpdateOrg, orgRequest(before); reflect.DeepEqual(q.Previous, q.Request) {
			return nil
		}
	}
	return g.admitIn(ctx, tx, c.OrgID, q)
}

func orgRequest(o *allotv1.Org) OrgRequest {
	r := OrgRequest{Slug: o.Slug, Plan: o.Plan, DisplayName: o.DisplayName, ContactName: o.ContactName, ContactEmail: o.ContactEmail}
	if a := o.Allowance; a != nil {
		r.Allowance = &Allowance{a.MonthlyMinor, a.MaxBalanceMinor}
	}
	return r
}

func (g *Gate) admitMembership(ctx context.Context, tx *change.Tx, c change.Change) error {
	m := c.After.(*allotv1.Membership)
	person, err := admissiondb.New(tx).Person(ctx, m.UserId)
	if err != nil {
		return err
	}
	r := MembershipRequest{OrgID: m.OrgId, UserID: m.UserId, Role: m.Role, Email: person.Email, EmailVerified: person.EmailVerified}
	q := Question{Action: CreateMembership, Request: r, ExceptID: m.Id}
	if before, ok := c.Before.(*allotv1.Membership); ok {
		r.Role = before.Role
		if q.Action, q.Previous = UpdateMembership, r; q.Previous == q.Request {
			return nil
		}
	}
	return g.admitIn(ctx, tx, c.OrgID, q)
}

func (g *Gate) admitIn(ctx context.Context, tx *change.Tx, orgID string, q Question) (err error) {
	if q.Org, err = org.Get(ctx, tx.Tx, orgID); err == nil {
		_, err = g.Admit(ctx, tx, q)
	}
	return err
}

// AdmitAlone is Admit in a transaction of its own, for a request that goes on to an outside service.
func (g *Gate) AdmitAlone(ctx context.Context, orgID string, q Question) error {
	return g.writer.Do(ctx, func(tx *change.Tx) error { return g.admitIn(ctx, tx, orgID, q) })
}
