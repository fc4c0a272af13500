package identity

import (
	"context"
	"errors"
	"fmt"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/identity/identitydb"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// ErrBootstrapped is returned by Bootstrap when an admin has a key that works.
var ErrBootstrapped = errors.New("this deployment already has an operator key")

// Bootstrap makes a key for the admin named operator. It is for whoever holds the
// database and the master key. With again, it does so although other keys exist.
func (s *Service) Bootstrap(ctx context.Context, again bool) (token string, err error) {
	secret, err := mint(ctx)
	if err != nil {
		return "", err
	}
	ctx = store.WithSystem(rpc.WithSystemCall(ctx, ids.Request.New()), "bootstrap")
	err = s.Writer.Do(ctx, func(tx *change.Tx) error {
		if err := access.LockAdmins(ctx, tx); err != nil {
			return err
		}
		exists, err := identitydb.New(tx).PlatformKeyExists(ctx, identitydb.PlatformKeyExistsParams{Role: access.Admin, Now: tx.Now()})
		if err != nil {
			return err
		}
		if exists && !again {
			return ErrBootstrapped
		}
		operator, err := s.operator(ctx, tx)
		if err != nil {
			return err
		}
		_, err = createKey(ctx, tx, key{ServiceAccountID: &operator.ID, Name: "bootstrap"}, secret)
		return err
	})
	if err != nil {
		return "", err
	}
	return secret.token, nil
}

// operator finds or creates the admin. It passes over a namesake with a lesser
// role, as promoting that would promote the keys that it has.
func (s *Service) operator(ctx context.Context, tx *change.Tx) (account, error) {
	for name, n := "operator", 2; ; name, n = fmt.Sprint("operator-", n), n+1 {
		a, found, err := store.Found(identitydb.New(tx).AccountNamed(ctx, identitydb.AccountNamedParams{Name: name}))
		switch {
		case err != nil, a.Role == access.Admin:
			return a, err
		case !found:
			return s.createAccount(ctx, tx, "", name, access.Admin)
		}
	}
}
