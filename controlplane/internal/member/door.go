package member

import (
	"context"
	"crypto/rand"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/member/memberdb"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A Door is a way into an org that has been found open. Finding one makes every
// check that doesn't depend on who goes through, so a sign-up can be refused
// before anyone looks at whether its email is known.
type Door struct {
	// VerifiesEmail says that whoever came by it reads the email that they gave.
	VerifiesEmail bool
	// Enter takes a locked user through. After a request there is no membership yet.
	Enter func(user.User) (*allotv1.Membership, error)
}

// ByOffer finds the door of an invitation to an email, or with no email that of a passcode.
func (s *Service) ByOffer(ctx context.Context, tx *change.Tx, field, code, email string) (Door, error) {
	shut := fault.OfField(fault.InvalidToken, field, "is unknown, used up, revoked or expired. Ask the org's owner for another")
	find := func() (offer, error) {
		f, err := memberdb.New(tx).OfferByDigest(ctx, memberdb.OfferByDigestParams{Digest: secret.Digest(code), Now: tx.Now()})
		return f, store.IfNone(err, shut)
	}
	f, err := find()
	if err != nil {
		return Door{}, err
	}
	o, err := lockToJoin(ctx, tx, f.OrgID, shut)
	if err != nil {
		return Door{}, err
	}
	// It may have been used or revoked while this waited for the lock.
	switch f, err = find(); {
	case err != nil:
		return Door{}, err
	case (f.Email == "") != (email == ""):
		return Door{}, shut
	case !strings.EqualFold(f.Email, email):
		return Door{}, fault.OfField(fault.InvalidToken, field, "was sent to another address. Use the account with that email, or ask for an invitation to yours")
	}
	return Door{VerifiesEmail: email != "", Enter: func(u user.User) (*allotv1.Membership, error) {
		if err := spend(ctx, tx, f); err != nil {
			return nil, err
		}
		return add(ctx, tx, o, u, membership{Role: f.Role})
	}}, checkRoom(ctx, tx, o)
}

func spend(ctx context.Context, tx *change.Tx, f offer) error {
	f.Uses++
	noun, shown := describe(f)
	tx.Record(change.Change{Action: noun + ".used", OrgID: f.OrgID, TargetID: f.ID, After: shown})
	if f.MaxUses != nil && f.Uses == *f.MaxUses {
		return memberdb.New(tx).DeleteOffer(ctx, f.ID)
	}
	return memberdb.New(tx).SaveOffer(ctx, memberdb.SaveOfferParams(f))
}

// lockToJoin locks an org that takes people. For an archived one it returns gone.
func lockToJoin(ctx context.Context, tx *change.Tx, orgID string, gone error) (org.Org, error) {
	o, err := org.Lock(ctx, tx, orgID)
	switch {
	case err != nil, o.Status == org.StatusActive:
		return o, err
	case o.Status == org.StatusArchived:
		return o, gone
	}
	return o, fault.New(fault.OrgSuspended, "Org %s is suspended, and takes no one in. Ask its owner about it.", o.Slug)
}

// ByPersonalOrg returns the door to a new org on a plan, with its user as owner. Its slug says nothing of them.
func (s *Service) ByPersonalOrg(ctx context.Context, tx *change.Tx, plan string) Door {
	return Door{Enter: func(u user.User) (*allotv1.Membership, error) {
		created, err := s.Orgs.Create(ctx, tx, &allotv1.CreateOrgRequest{Slug: "personal-" + strings.ToLower(rand.Text()[:10]), Plan: plan})
		if err != nil {
			return nil, err
		}
		o, err := org.Get(ctx, tx.Tx, created.Id)
		if err != nil {
			return nil, err
		}
		return add(ctx, tx, o, u, membership{Role: access.Owner, Personal: true})
	}}
}

// AcceptInvitation takes up an invitation to the caller's email.
func (s *Service) AcceptInvitation(ctx context.Context, req *allotv1.AcceptInvitationRequest) (*allotv1.AcceptInvitationResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.AcceptInvitationResponse, error) {
		shown, err := enter(ctx, tx, func(u user.User) (Door, error) {
			if u.Email == "" {
				return Door{}, fault.New(fault.EmailUnverified, "Your account has no email. Give it the one that was invited, with allot account update.")
			}
			return s.ByOffer(ctx, tx, "token", req.Token, u.Email)
		})
		return &allotv1.AcceptInvitationResponse{Membership: shown}, err
	})
}

// JoinWithPasscode joins the org of a passcode.
func (s *Service) JoinWithPasscode(ctx context.Context, req *allotv1.JoinWithPasscodeRequest) (*allotv1.JoinWithPasscodeResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.JoinWithPasscodeResponse, error) {
		shown, err := enter(ctx, tx, func(user.User) (Door, error) { return s.ByOffer(ctx, tx, "code", req.Code, "") })
		return &allotv1.JoinWithPasscodeResponse{Membership: shown}, err
	})
}

// enter takes the caller through the door that find returns.
func enter(ctx context.Context, tx *change.Tx, find func(user.User) (Door, error)) (*allotv1.Membership, error) {
	u, err := user.Lock(ctx, tx, rpc.CallOf(ctx).Caller.ID)
	if err != nil {
		return nil, err
	}
	door, err := find(u)
	if err != nil {
		return nil, err
	}
	if door.VerifiesEmail && !u.EmailVerified {
		if err := user.MarkVerified(ctx, tx, u, u.Email); err != nil {
			return nil, err
		}
	}
	return door.Enter(u)
}
