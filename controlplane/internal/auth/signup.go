package auth

import (
	"context"
	"fmt"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/mail"
	"github.com/allot-cloud/allot/controlplane/internal/member"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/user"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var errClosed = fault.New(fault.SignupClosed, "Sign-up is closed here. Ask an operator for an account.")

// SignUp makes an account, or tells the owner of the one that the email has.
func (s *Service) SignUp(ctx context.Context, req *allotv1.SignUpRequest) (*allotv1.SignUpResponse, error) {
	defer s.Users.Floor(ctx)()
	if err := s.Users.AdmitEmail(ctx, req.Email); err != nil {
		return nil, err
	}
	hash, err := secret.Hash(ctx, req.Password)
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.SignUpResponse, error) {
		door, err := s.doorOf(ctx, tx, req)
		if err != nil {
			return nil, err
		}
		holder, known, err := user.HolderOf(ctx, tx, req.Email)
		switch {
		case known:
			err = s.tellHolder(ctx, tx, holder)
		case err == nil:
			_, err = s.register(ctx, tx, door, user.User{Name: req.Name, Email: req.Email, EmailVerified: door.VerifiesEmail, PasswordHash: hash})
		}
		return &allotv1.SignUpResponse{}, err
	})
}

func (s *Service) doorOf(ctx context.Context, tx *change.Tx, req *allotv1.SignUpRequest) (member.Door, error) {
	keys, err := policy.Load(ctx, tx.Tx, policy.Subject{})
	switch mode := policy.Signup.In(keys); {
	case err != nil:
		return member.Door{}, err
	case mode == policy.SignupClosed:
		return member.Door{}, errClosed
	case req.InvitationToken != "":
		return s.Members.ByOffer(ctx, tx, "invitation_token", req.InvitationToken, req.Email)
	case req.Passcode != "":
		return s.Members.ByOffer(ctx, tx, "passcode", req.Passcode, "")
	case req.JoinOrg != "":
		return s.Members.ByRequest(ctx, tx, req.JoinOrg, req.JoinRole)
	case mode == policy.SignupOpen:
		return s.personalDoor(ctx, tx, keys)
	}
	return member.Door{}, fault.New(fault.SignupClosed, "Sign-up here needs an org to join. Give an invitation, a passcode, or the slug of an org to ask.")
}

func (s *Service) personalDoor(ctx context.Context, tx *change.Tx, keys policy.Values) (member.Door, error) {
	plan := policy.DefaultPlan.In(keys)
	if plan == "" {
		return member.Door{}, fault.New(fault.NotConfigured, "Sign-up is open, but there is no plan for a personal org. Ask an operator to set %s.", policy.DefaultPlan.Key)
	}
	return s.Members.ByPersonalOrg(ctx, tx, plan), nil
}

// register adds a user, and takes them through the door if there is one.
func (s *Service) register(ctx context.Context, tx *change.Tx, door member.Door, draft user.User) (user.User, error) {
	u, err := s.Users.Register(ctx, tx, draft)
	rpc.CallOf(ctx).ProvedToBe(u.ID)
	if err == nil && door.Enter != nil {
		_, err = door.Enter(u)
	}
	return u, err
}

func (s *Service) tellHolder(ctx context.Context, tx *change.Tx, holder user.User) error {
	tx.Record(change.Change{Action: signUpRepeated, TargetID: holder.ID})
	return s.Users.Outbox.Send(ctx, tx, mail.Message{
		To:      holder.Email,
		Subject: "You already have an account",
		Paragraphs: []string{
			fmt.Sprintf("Someone tried to sign up at %s with this address, which has an account. Nothing was changed.", s.Users.Site),
			"If it was you, sign in with allot login, and use allot join for an invitation or a passcode. If you don't know the password, reset it.",
		},
		Command: "allot account forgot-password",
		Page:    "/reset",
	})
}
