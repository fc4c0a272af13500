// Package user keeps people: their profile, password and second factor, and
// what is erased when they go.
package user

import (
	"context"
	"strings"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/mail"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user/userdb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// What happens to users. Each is recorded with the user locked.
const (
	Updated         change.Action = "user.updated"
	PasswordChanged change.Action = "user.password_changed"
	PasswordReset   change.Action = "user.password_reset"
	MFAEnabled      change.Action = "user.mfa_enabled"
	MFAReset        change.Action = "user.mfa_reset"
	// A reaction to Deleted removes what its domain holds of the user, or refuses.
	Deleted change.Action = "user.deleted"

	created               change.Action = "user.created"
	emailVerified         change.Action = "user.email_verified"
	verificationRequested change.Action = "user.verification_requested"
	resetRequested        change.Action = "user.password_reset_requested"
	mfaBegun              change.Action = "user.mfa_begun"
	mfaDisabled           change.Action = "user.mfa_disabled"
	recoveryCodesRenewed  change.Action = "user.recovery_codes_renewed"
)

// A User is a person.
type User = userdb.User

// Config is what a Service is made of.
type Config struct {
	Writer  *change.Writer
	Keys    *policy.Keys
	Limiter *policy.Limiter
	Roles   *access.Roles
	Ring    *secret.Keyring
	Outbox  *mail.Outbox
	// Site names the deployment in emails.
	Site string
}

// Service is the UserService and the AccountService.
type Service struct {
	Config
	principals *store.Cache[string, principal]
}

// New returns the service.
func New(cfg Config) *Service {
	w := cfg.Writer
	w.On(access.Invalidate, Updated, PasswordReset, MFAEnabled, MFAReset, Deleted, emailVerified, mfaDisabled)
	w.Sweep("user.sweep_tokens", func(ctx context.Context, tx *change.Tx) error { return userdb.New(tx).SweepTokens(ctx, tx.Now()) })
	return &Service{cfg, store.NewCache[string, principal](w.DB, access.Topic, access.CachedCallers)}
}

// Get reads a user who is not deleted.
func Get(ctx context.Context, tx *store.Tx, id string) (User, error) {
	u, err := userdb.New(tx).Get(ctx, id)
	return u, store.IfNone(err, fault.Missing("user", id))
}

// Lock is Get, and holds the user until tx ends.
func Lock(ctx context.Context, tx *change.Tx, id string) (User, error) {
	u, err := userdb.New(tx).Lock(ctx, id)
	return u, store.IfNone(err, fault.Missing("user", id))
}

// HolderOf returns the user who has an email, in any case. No one else can take it before tx ends.
func HolderOf(ctx context.Context, tx *change.Tx, email string) (u User, found bool, err error) {
	if err := tx.Lock(ctx, "email", strings.ToLower(email)); err != nil {
		return u, false, err
	}
	return store.Found(userdb.New(tx).ByEmail(ctx, email))
}

// Register adds a user whose email is free, and asks them to verify it if need be.
func (s *Service) Register(ctx context.Context, tx *change.Tx, u User) (User, error) {
	if err := add(ctx, tx, &u); err != nil || u.EmailVerified || u.Email == "" {
		return u, err
	}
	return u, s.sendVerification(ctx, tx, u, u.Email)
}

func add(ctx context.Context, tx *change.Tx, u *User) error {
	u.ID, u.CreatedAt = ids.User.New(), tx.Now()
	tx.Record(change.Change{Action: created, TargetID: u.ID, After: show(*u)})
	return save(ctx, tx, *u)
}

func save(ctx context.Context, tx *change.Tx, u User) error {
	return userdb.New(tx).Save(ctx, userdb.SaveParams(u))
}

// commit saves a locked user, and records how they changed.
func commit(ctx context.Context, tx *change.Tx, action change.Action, old, u User, reason string) error {
	tx.Record(change.Change{Action: action, TargetID: u.ID, Before: show(old), After: show(u), Reason: reason})
	return save(ctx, tx, u)
}

// Floor returns a function that waits until auth.reply_floor_milliseconds have
// passed from now, so that a reply's timing doesn't show what it had to do.
func (s *Service) Floor(ctx context.Context) (wait func()) {
	began := time.Now()
	return func() {
		// If the keys can't be read, the values are their defaults.
		keys, _ := s.Keys.For(ctx, policy.Subject{})
		select {
		case <-time.After(keys.Duration(policy.ReplyFloorMilliseconds, time.Millisecond) - time.Since(began)):
		case <-ctx.Done():
		}
	}
}

func show(u User) *allotv1.User {
	return &allotv1.User{
		Id:            u.ID,
		Email:         u.Email,
		Name:          u.Name,
		Phone:         u.Phone,
		EmailVerified: u.EmailVerified,
		PlatformRole:  u.PlatformRole,
		MfaEnabled:    u.TOTPEnabled,
		HasPassword:   u.PasswordHash != "",
		CreatedAt:     timestamppb.New(u.CreatedAt),
	}
}
