package user

import (
	"context"

	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var (
	errMFAIsOn  = fault.New(fault.InvalidStateTransition, "TOTP is on already. To move it to another app, turn it off first, or have an operator reset it.")
	errMFAIsOff = fault.New(fault.InvalidStateTransition, "TOTP is off. Turn it on with allot account mfa enable.")
)

// BeginTotp makes a TOTP secret for the caller.
func (s *Service) BeginTotp(ctx context.Context, req *allotv1.BeginTotpRequest) (*allotv1.BeginTotpResponse, error) {
	attempt, err := s.TryOwn(ctx, req.Password)
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.BeginTotpResponse, error) {
		u, err := attempt.Lock(ctx, tx)
		if err != nil {
			return nil, err
		}
		if u.TOTPEnabled {
			return nil, errMFAIsOn
		}
		seed, err := s.NewSeed(ctx, tx, u)
		return &allotv1.BeginTotpResponse{Totp: seed}, err
	})
}

// ConfirmTotp turns TOTP on.
func (s *Service) ConfirmTotp(ctx context.Context, req *allotv1.ConfirmTotpRequest) (*allotv1.ConfirmTotpResponse, error) {
	return withCode(ctx, s, func(tx *change.Tx, u User) (*allotv1.ConfirmTotpResponse, error) {
		switch {
		case u.TOTPEnabled:
			return nil, errMFAIsOn
		case u.TOTPSealed == nil:
			return nil, errMFAIsOff
		}
		codes, err := s.EnableMFA(ctx, tx, u, req.Code)
		return &allotv1.ConfirmTotpResponse{RecoveryCodes: codes}, err
	})
}

// DisableTotp turns TOTP off.
func (s *Service) DisableTotp(ctx context.Context, req *allotv1.DisableTotpRequest) (*allotv1.DisableTotpResponse, error) {
	return withCode(ctx, s, func(tx *change.Tx, old User) (*allotv1.DisableTotpResponse, error) {
		if old.TOTPEnabled && old.PlatformRole == access.Admin {
			return nil, fault.New(fault.PermissionDenied, "A platform admin must have a second factor. To move it to another app, have an admin reset it.")
		}
		u, err := s.proveFactor(tx, old, req.Code)
		if err != nil {
			return nil, err
		}
		clearMFA(&u)
		return &allotv1.DisableTotpResponse{}, commit(ctx, tx, mfaDisabled, old, u, "")
	})
}

// RenewRecoveryCodes replaces the recovery codes.
func (s *Service) RenewRecoveryCodes(ctx context.Context, req *allotv1.RenewRecoveryCodesRequest) (*allotv1.RenewRecoveryCodesResponse, error) {
	return withCode(ctx, s, func(tx *change.Tx, old User) (*allotv1.RenewRecoveryCodesResponse, error) {
		u, err := s.proveFactor(tx, old, req.Code)
		if err != nil {
			return nil, err
		}
		codes := renewRecoveryCodes(&u)
		return &allotv1.RenewRecoveryCodesResponse{RecoveryCodes: codes}, commit(ctx, tx, recoveryCodesRenewed, old, u, "")
	})
}

// proveFactor returns a user whose TOTP is on, with a code spent. It saves nothing.
func (s *Service) proveFactor(tx *change.Tx, u User, code string) (User, error) {
	if !u.TOTPEnabled {
		return u, errMFAIsOff
	}
	err := s.spend(&u, code, tx.Now())
	return u, err
}

// withCode counts a try at the caller's second factor, and runs fn with the caller locked.
func withCode[Resp proto.Message](ctx context.Context, s *Service, fn func(*change.Tx, User) (Resp, error)) (none Resp, _ error) {
	id := rpc.CallOf(ctx).Caller.ID
	if err := s.AdmitCode(ctx, id); err != nil {
		return none, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (Resp, error) {
		u, err := Lock(ctx, tx, id)
		if err != nil {
			return none, err
		}
		return fn(tx, u)
	})
}
