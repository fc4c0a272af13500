package member

import (
	"context"
	"fmt"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/mail"
	"github.com/allot-cloud/allot/controlplane/internal/member/memberdb"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// An offer is a role for whoever has a secret: an invitation, which is for one email and one use, or a passcode.
type offer = memberdb.Offer

func orgOfOffer(ctx context.Context, tx *store.Tx, id string) (string, error) {
	f, err := memberdb.New(tx).GetOffer(ctx, id)
	return f.OrgID, err
}

// CreateInvitation emails an invitation.
func (s *Service) CreateInvitation(ctx context.Context, req *allotv1.CreateInvitationRequest) (*allotv1.CreateInvitationResponse, error) {
	if err := s.Users.AdmitEmail(ctx, req.Email); err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CreateInvitationResponse, error) {
		token := user.NewOneTimeToken()
		o, f, err := s.draft(ctx, tx, ids.Invitation, req.OrgId, req.Role, token, policy.InvitationDays)
		if err != nil {
			return nil, err
		}
		earlier, err := memberdb.New(tx).DeleteOffersTo(ctx, memberdb.DeleteOffersToParams{OrgID: o.ID, Email: req.Email})
		if err != nil {
			return nil, err
		}
		recordRevoked(tx, "A new one was sent.", earlier...)
		f.Email, f.MaxUses = req.Email, new(int32(1))
		if err := publish(ctx, tx, f); err != nil {
			return nil, err
		}
		return &allotv1.CreateInvitationResponse{Invitation: showInvitation(f)}, s.Outbox.Send(ctx, tx, mail.Message{
			To:      f.Email,
			Subject: "You are invited to " + o.Slug,
			Paragraphs: []string{
				fmt.Sprintf("You are invited to the org %s at %s, as %s. This code works once, until %s.", o.Slug, s.Users.Site, f.Role, f.ExpiresAt.Format(time.RFC1123)),
				"If you have no account there, give it to allot signup --invitation instead.",
			},
			Code:    token,
			Command: "allot join --invitation " + token,
			Page:    "/join",
		})
	})
}

// CreatePasscode makes a passcode.
func (s *Service) CreatePasscode(ctx context.Context, req *allotv1.CreatePasscodeRequest) (*allotv1.CreatePasscodeResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CreatePasscodeResponse, error) {
		code := secret.NewCode()
		_, f, err := s.draft(ctx, tx, ids.Passcode, req.OrgId, req.Role, code, policy.PasscodeDays)
		if err != nil {
			return nil, err
		}
		if at := rpc.Time(req.ExpiresAt); at != nil && (!at.After(tx.Now()) || at.After(f.ExpiresAt)) {
			return nil, fault.Invalid("expires_at", "must be between now and %s, as %s allows", f.ExpiresAt.Format(time.RFC3339), policy.PasscodeDays.Key)
		}
		rpc.Set(&f.ExpiresAt, rpc.Time(req.ExpiresAt))
		f.MaxUses = req.MaxUses
		return &allotv1.CreatePasscodeResponse{Passcode: showPasscode(f), Code: code}, publish(ctx, tx, f)
	})
}

// draft locks an org in which the caller may offer a role, and returns an offer that lasts as long as a key allows.
func (s *Service) draft(ctx context.Context, tx *change.Tx, kind ids.Kind, orgID, role, code string, days policy.Key[int64]) (org.Org, offer, error) {
	o, err := s.lockToGrant(ctx, tx, orgID, role)
	if err != nil {
		return o, offer{}, err
	}
	keys, err := o.Keys(ctx, tx.Tx, "")
	return o, offer{
		ID:        kind.New(),
		OrgID:     orgID,
		Digest:    secret.Digest(code),
		Role:      role,
		CreatedBy: rpc.CallOf(ctx).Caller.ID,
		ExpiresAt: tx.Now().Add(keys.Duration(days, 24*time.Hour)),
	}, err
}

func publish(ctx context.Context, tx *change.Tx, f offer) error {
	noun, shown := describe(f)
	tx.Record(change.Change{Action: noun + ".created", OrgID: f.OrgID, TargetID: f.ID, After: shown})
	return memberdb.New(tx).SaveOffer(ctx, memberdb.SaveOfferParams(f))
}

// ListInvitations lists the invitations that are open.
func (s *Service) ListInvitations(ctx context.Context, req *allotv1.ListInvitationsRequest) (*allotv1.ListInvitationsResponse, error) {
	all, next, err := listOffers(ctx, s, req, true, showInvitation)
	return &allotv1.ListInvitationsResponse{Invitations: all, NextPageToken: next}, err
}

// ListPasscodes lists the passcodes that work.
func (s *Service) ListPasscodes(ctx context.Context, req *allotv1.ListPasscodesRequest) (*allotv1.ListPasscodesResponse, error) {
	all, next, err := listOffers(ctx, s, req, false, showPasscode)
	return &allotv1.ListPasscodesResponse{Passcodes: all, NextPageToken: next}, err
}

func listOffers[Item any](ctx context.Context, s *Service, req rpc.PageRequest, invitations bool, show func(offer) Item) ([]Item, string, error) {
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]offer, error) {
		return memberdb.New(tx).ListOffers(ctx, memberdb.ListOffersParams{
			AfterID: page.After, PageLimit: page.Limit(), OrgID: rpc.CallOf(ctx).Grant.OrgID, Invitations: invitations, Now: tx.Now(),
		})
	})
	items, next := rpc.Cut(page, rows, func(f offer) string { return f.ID }, show)
	return items, next, err
}

// RevokeInvitation withdraws an invitation.
func (s *Service) RevokeInvitation(ctx context.Context, req *allotv1.RevokeInvitationRequest) (*allotv1.RevokeInvitationResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.RevokeInvitationResponse, error) {
		return &allotv1.RevokeInvitationResponse{}, revoke(ctx, tx, "invitation", req.Id)
	})
}

// RevokePasscode revokes a passcode.
func (s *Service) RevokePasscode(ctx context.Context, req *allotv1.RevokePasscodeRequest) (*allotv1.RevokePasscodeResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.RevokePasscodeResponse, error) {
		return &allotv1.RevokePasscodeResponse{}, revoke(ctx, tx, "passcode", req.Id)
	})
}

func revoke(ctx context.Context, tx *change.Tx, noun, id string) error {
	if _, err := org.Lock(ctx, tx, rpc.CallOf(ctx).Grant.OrgID); err != nil {
		return err
	}
	f, err := memberdb.New(tx).GetOffer(ctx, id)
	if err != nil {
		return store.IfNone(err, fault.Missing(noun, id))
	}
	recordRevoked(tx, "", f)
	return memberdb.New(tx).DeleteOffer(ctx, id)
}

func recordRevoked(tx *change.Tx, reason string, offers ...offer) {
	for _, f := range offers {
		noun, shown := describe(f)
		tx.Record(change.Change{Action: noun + ".revoked", OrgID: f.OrgID, TargetID: f.ID, Before: shown, Reason: reason})
	}
}

// describe returns the start of an offer's actions, and the offer as its own kind.
func describe(f offer) (change.Action, proto.Message) {
	if f.Email != "" {
		return "invitation", showInvitation(f)
	}
	return "passcode", showPasscode(f)
}

func showInvitation(f offer) *allotv1.Invitation {
	return &allotv1.Invitation{Id: f.ID, OrgId: f.OrgID, Email: f.Email, Role: f.Role, ExpiresAt: timestamppb.New(f.ExpiresAt)}
}

func showPasscode(f offer) *allotv1.Passcode {
	return &allotv1.Passcode{Id: f.ID, OrgId: f.OrgID, Role: f.Role, ExpiresAt: timestamppb.New(f.ExpiresAt), MaxUses: f.MaxUses, Uses: f.Uses}
}
