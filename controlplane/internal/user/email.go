package user

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/mail"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const day = 24 * time.Hour

// A letter is an email with a one-time code.
type letter struct {
	purpose Purpose
	subject string
	// text has a verb for the deployment's name.
	text    string
	command string
	page    string
	lasts   policy.Key[int64]
	unit    time.Duration
}

var (
	verification = letter{
		toVerify, "Verify your email", "This address was given for an account at %s. To confirm that it is yours, use this code.",
		"allot account verify", "/verify", policy.InvitationDays, day,
	}
	passwordReset = letter{
		toReset, "Reset your password", "Someone asked to reset your password at %s. To choose a new one, use this code.",
		"allot account reset-password", "/reset", policy.PasswordResetMinutes, time.Minute,
	}
	welcome = letter{
		toReset, "Your account is ready", "An operator has made you an account at %s. To choose your password, use this code.",
		"allot account reset-password", "/reset", policy.InvitationDays, day,
	}
)

// send emails a code, in place of any earlier one for its purpose.
func (s *Service) send(ctx context.Context, tx *change.Tx, l letter, userID, to string) error {
	keys, err := policy.Load(ctx, tx.Tx, policy.Subject{})
	if err != nil {
		return err
	}
	if err := revoke(ctx, tx, userID, l.purpose); err != nil {
		return err
	}
	lasts := keys.Duration(l.lasts, l.unit)
	token, err := Issue(ctx, tx, userID, l.purpose, to, lasts)
	if err != nil {
		return err
	}
	return s.Outbox.Send(ctx, tx, mail.Message{
		To:      to,
		Subject: l.subject,
		Paragraphs: []string{
			fmt.Sprintf(l.text, s.Site),
			"It works once, until " + tx.Now().Add(lasts).Format(time.RFC1123) + ". If you didn't expect it, you need do nothing.",
		},
		Code:    token,
		Command: l.command + " " + token,
		Page:    l.page,
	})
}

func (s *Service) sendVerification(ctx context.Context, tx *change.Tx, u User, to string) error {
	return s.send(ctx, tx, verification, u.ID, to)
}

// AdmitEmail limits how often anonymous callers and users can have an address written to.
func (s *Service) AdmitEmail(ctx context.Context, to string) error {
	return s.Limiter.AdmitAccount(ctx, "email", to)
}

// SendVerificationEmail emails the caller another code.
func (s *Service) SendVerificationEmail(ctx context.Context, _ *allotv1.SendVerificationEmailRequest) (*allotv1.SendVerificationEmailResponse, error) {
	id := rpc.CallOf(ctx).Caller.ID
	if err := s.AdmitEmail(ctx, id); err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.SendVerificationEmailResponse, error) {
		u, err := Lock(ctx, tx, id)
		if err != nil {
			return nil, err
		}
		if u.EmailVerified || u.Email == "" {
			return nil, fault.New(fault.InvalidStateTransition, "You have no email that waits to be verified. To give another, update your profile.")
		}
		tx.Record(change.Change{Action: verificationRequested, TargetID: id})
		return &allotv1.SendVerificationEmailResponse{}, s.sendVerification(ctx, tx, u, u.Email)
	})
}

// VerifyEmail takes the code that was emailed to an address, which becomes the user's if it is a new one.
func (s *Service) VerifyEmail(ctx context.Context, req *allotv1.VerifyEmailRequest) (*allotv1.VerifyEmailResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.VerifyEmailResponse, error) {
		u, email, err := Redeem(ctx, tx, toVerify, req.Token)
		if err != nil {
			return nil, err
		}
		return &allotv1.VerifyEmailResponse{}, MarkVerified(ctx, tx, u, email)
	})
}

// MarkVerified gives a locked user an email that they have shown to be theirs.
func MarkVerified(ctx context.Context, tx *change.Tx, old User, email string) error {
	u := old
	if err := setEmail(ctx, tx, &u, email); err != nil {
		return err
	}
	u.EmailVerified = true
	return commit(ctx, tx, emailVerified, old, u, "")
}

// setEmail changes an address. What was sent to the old one stops working.
func setEmail(ctx context.Context, tx *change.Tx, u *User, email string) error {
	same := strings.EqualFold(u.Email, email)
	if u.Email = email; same {
		return nil
	}
	holder, taken, err := HolderOf(ctx, tx, email)
	if taken {
		return fault.OfField(fault.NameTaken, "email", "belongs to %s. Use that account, or give another address", holder.ID).With("id", holder.ID)
	}
	if u.EmailVerified = false; err != nil {
		return err
	}
	return revoke(ctx, tx, u.ID, everyPurpose)
}
