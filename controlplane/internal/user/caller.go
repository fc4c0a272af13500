package user

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user/userdb"
)

// A Proof is how a caller showed that they are a user.
type Proof struct {
	// MFA says that a second factor was shown. Without one, no one is an admin.
	MFA bool
	// Key says that it was by an API key, and Delegated by anything but a session.
	Key, Delegated bool
	ImpersonatorID string
}

type principal struct {
	user  User
	seats access.Seats
}

// Caller returns a user with their present rights, as far as a proof carries them.
func (s *Service) Caller(ctx context.Context, userID string, proof Proof) (rpc.Caller, error) {
	p, err := s.principals.Read(ctx, "authenticate", userID, func(tx *store.Tx) (p principal, err error) {
		if p.user, err = userdb.New(tx).Get(ctx, userID); err == nil {
			p.seats, err = access.SeatsOf(ctx, tx, userID)
		}
		return p, err
	})
	if err != nil {
		return rpc.Caller{}, store.IfNone(err, fault.New(fault.Unauthenticated, "The account has been deleted."))
	}
	u := p.user
	caller := rpc.Caller{ID: u.ID, Name: u.Name, Person: true, MFA: proof.MFA, ImpersonatorID: proof.ImpersonatorID}
	// A key from before its owner's promotion serves once they have a second factor.
	secondFactor := proof.MFA || proof.Key && u.TOTPEnabled
	platformRole := u.PlatformRole
	if proof.ImpersonatorID != "" || platformRole == access.Admin && !secondFactor {
		platformRole = ""
	}
	if proof.Key && platformRole == "" && !p.seats.HaveAPIAccess() {
		return rpc.Caller{}, access.ErrNoAPIAccess
	}
	if proof.ImpersonatorID != "" {
		caller.Restraints = append(caller.Restraints, rpc.Impersonated)
	}
	if proof.Delegated {
		caller.Restraints = append(caller.Restraints, rpc.Delegated)
	}
	if !u.EmailVerified {
		caller.Restraints = append(caller.Restraints, rpc.Unverified)
	}
	return p.seats.Seat(caller, platformRole, proof.Key), nil
}
