// Package member keeps who has which role in an org, and the ways in:
// invitations, requests and passcodes. All of it changes under the org's lock.
package member

import (
	"context"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/mail"
	"github.com/allot-cloud/allot/controlplane/internal/member/memberdb"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// What happens to memberships. The org is locked throughout.
const (
	Added       change.Action = "membership.created"
	RoleChanged change.Action = "membership.updated"
	// Removed has the membership as its Before.
	Removed change.Action = "membership.deleted"
)

type membership = memberdb.Membership

// Locators find memberships, invitations, passcodes and requests for the authorizer.
var Locators = []access.Locator{
	access.OrgLocator(ids.Membership, "membership", func(ctx context.Context, tx *store.Tx, id string) (string, error) {
		row, err := memberdb.New(tx).Get(ctx, id)
		return row.Membership.OrgID, err
	}),
	access.OrgLocator(ids.JoinRequest, "join request", func(ctx context.Context, tx *store.Tx, id string) (string, error) {
		row, err := memberdb.New(tx).GetRequest(ctx, id)
		return row.JoinRequest.OrgID, err
	}),
	access.OrgLocator(ids.Invitation, "invitation", orgOfOffer),
	access.OrgLocator(ids.Passcode, "passcode", orgOfOffer),
}

// Config is what a Service is made of.
type Config struct {
	Writer *change.Writer
	Roles  *access.Roles
	Orgs   *org.Service
	Users  *user.Service
	Outbox *mail.Outbox
}

// Service is the MemberService.
type Service struct{ Config }

// New returns the service.
func New(cfg Config) *Service {
	s, w := &Service{cfg}, cfg.Writer
	w.On(access.Invalidate, Added, RoleChanged, Removed)
	w.On(s.forgetUser, user.Deleted)
	w.Sweep("member.sweep_offers", func(ctx context.Context, tx *change.Tx) error { return memberdb.New(tx).SweepOffers(ctx, tx.Now()) })
	return s
}

// checkRoom refuses one more member of a locked org, if its plan has no room.
func checkRoom(ctx context.Context, tx *change.Tx, o org.Org) error {
	count, err := memberdb.New(tx).Headcount(ctx, o.ID)
	if err != nil || count.MaxUsers == nil || count.Members < int64(*count.MaxUsers) {
		return err
	}
	return fault.New(fault.QuotaExceeded, "Org %s has %d members, and its plan's max_users allows %d. Remove one, or ask an operator for another plan.",
		o.Slug, count.Members, *count.MaxUsers).With("key", "max_users").With("used", count.Members).With("limit", *count.MaxUsers)
}

// add gives a locked user a role in a locked org.
func add(ctx context.Context, tx *change.Tx, o org.Org, u user.User, m membership) (*allotv1.Membership, error) {
	q := memberdb.New(tx)
	existing, found, err := store.Found(q.Find(ctx, memberdb.FindParams{OrgID: o.ID, UserID: u.ID}))
	if found {
		err = fault.New(fault.NameTaken, "%s is in org %s already, as %s. Change the role of membership %s instead.", u.ID, o.Slug, existing.Role, existing.ID).With("id", existing.ID)
	}
	if err != nil {
		return nil, err
	}
	if err := checkRoom(ctx, tx, o); err != nil {
		return nil, err
	}
	if err := q.DeleteRequests(ctx, memberdb.DeleteRequestsParams{UserID: u.ID, OrgID: o.ID}); err != nil {
		return nil, err
	}
	m.ID, m.OrgID, m.UserID, m.CreatedAt = ids.Membership.New(), o.ID, u.ID, tx.Now()
	tx.Record(change.Change{Action: Added, OrgID: o.ID, TargetID: m.ID, After: bare(m)})
	return show(memberdb.GetRow{Membership: m, Email: u.Email, Name: u.Name}), q.Save(ctx, memberdb.SaveParams(m))
}

// setRole changes the role of a membership in a locked org.
func (s *Service) setRole(ctx context.Context, tx *change.Tx, o org.Org, old membership, role string) (membership, error) {
	m := old
	if m.Role = role; role != old.Role {
		if err := s.Roles.CheckGrant(ctx, tx, o.ID, role); err != nil {
			return m, err
		}
		if err := s.Roles.CheckGrant(ctx, tx, o.ID, old.Role); err != nil {
			return m, err
		}
		if err := vacate(ctx, tx, o, old); err != nil {
			return m, err
		}
	}
	tx.Record(change.Change{Action: RoleChanged, OrgID: o.ID, TargetID: m.ID, Before: bare(old), After: bare(m)})
	return m, memberdb.New(tx).Save(ctx, memberdb.SaveParams(m))
}

func remove(ctx context.Context, tx *change.Tx, o org.Org, m membership, reason string) error {
	if err := vacate(ctx, tx, o, m); err != nil {
		return err
	}
	tx.Record(change.Change{Action: Removed, OrgID: o.ID, TargetID: m.ID, Before: bare(m), Reason: reason})
	return memberdb.New(tx).Delete(ctx, m.ID)
}

// vacate lets a member give up their role. What they offered others by it goes
// too, or they could come back in by a passcode of their own.
func vacate(ctx context.Context, tx *change.Tx, o org.Org, m membership) error {
	q := memberdb.New(tx)
	count, err := q.Headcount(ctx, o.ID)
	if err != nil {
		return err
	}
	if m.Role == access.Owner && count.Owners == 1 && o.Status != org.StatusArchived && !access.IsAdmin(rpc.CallOf(ctx).Caller) {
		return fault.New(fault.LastOwner, "%s is the last owner of org %s. Make someone else an owner first, or ask an operator.", m.UserID, o.Slug)
	}
	offers, err := q.DeleteOffersBy(ctx, memberdb.DeleteOffersByParams{OrgID: o.ID, CreatedBy: m.UserID})
	recordRevoked(tx, "Its maker gave up the role.", offers...)
	return err
}

// forgetUser takes a deleted user out of every org, and archives the one that was theirs alone.
func (s *Service) forgetUser(ctx context.Context, tx *change.Tx, c change.Change) error {
	q := memberdb.New(tx)
	all, err := q.OfUser(ctx, c.TargetID)
	if err != nil {
		return err
	}
	for _, m := range all {
		if err := s.forgetMember(ctx, tx, m); err != nil {
			return err
		}
	}
	if err := q.DeleteRequests(ctx, memberdb.DeleteRequestsParams{UserID: c.TargetID}); err != nil {
		return err
	}
	invitations, err := q.DeleteOffersTo(ctx, memberdb.DeleteOffersToParams{Email: c.Before.(*allotv1.User).Email})
	recordRevoked(tx, "Its addressee's account was deleted.", invitations...)
	return err
}

func (s *Service) forgetMember(ctx context.Context, tx *change.Tx, m membership) error {
	const reason = "The account was deleted."
	o, err := org.Lock(ctx, tx, m.OrgID)
	if err != nil {
		return err
	}
	count, err := memberdb.New(tx).Headcount(ctx, o.ID)
	if err != nil {
		return err
	}
	if m.Personal && count.Members == 1 && o.Status != org.StatusArchived {
		if err := s.Orgs.ArchivePersonal(ctx, tx, o.ID, reason); err != nil {
			return err
		}
		o.Status = org.StatusArchived
	}
	return remove(ctx, tx, o, m, reason)
}

// bare is a membership as the audit log keeps it, with nothing personal.
func bare(m membership) *allotv1.Membership { return show(memberdb.GetRow{Membership: m}) }

func show(row memberdb.GetRow) *allotv1.Membership {
	m := row.Membership
	return &allotv1.Membership{
		Id: m.ID, OrgId: m.OrgID, UserId: m.UserID, Role: m.Role, Email: row.Email, Name: row.Name, CreatedAt: timestamppb.New(m.CreatedAt),
	}
}
