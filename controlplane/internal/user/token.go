package user

import (
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user/userdb"
)

// A Purpose is the one thing that a one-time token is good for.
type Purpose string

// The purposes.
const (
	ToFinishLogin Purpose = "login"
	toVerify      Purpose = "verify"
	toReset       Purpose = "reset"
	everyPurpose  Purpose = ""
)

// NewOneTimeToken returns 32 random bytes, for a code in an email or a challenge.
func NewOneTimeToken() string { return secret.NewToken("allot_ot_", 32) }

var errToken = fault.OfField(fault.InvalidToken, "token", "is unknown, used or expired. Ask for a new one")

// Issue returns a token that works once, for a time. The email is the one that it vouches for.
func Issue(ctx context.Context, tx *change.Tx, userID string, purpose Purpose, email string, lasts time.Duration) (string, error) {
	token := NewOneTimeToken()
	return token, userdb.New(tx).InsertToken(ctx, userdb.InsertTokenParams{
		Digest: secret.Digest(token), UserID: userID, Purpose: string(purpose), Email: email, ExpiresAt: tx.Now().Add(lasts),
	})
}

func find(ctx context.Context, tx *store.Tx, purpose Purpose, token string) (userdb.UserToken, error) {
	return userdb.New(tx).FindToken(ctx, userdb.FindTokenParams{Digest: secret.Digest(token), Purpose: string(purpose), Now: tx.Now()})
}

// HolderOfToken returns the ID of the user for whom a token works, or "".
func HolderOfToken(ctx context.Context, tx *store.Tx, purpose Purpose, token string) (string, error) {
	row, _, err := store.Found(find(ctx, tx, purpose, token))
	return row.UserID, err
}

// Redeem uses a token up, and makes its user, whom it returns locked, the call's actor.
func Redeem(ctx context.Context, tx *change.Tx, purpose Purpose, token string) (u User, email string, err error) {
	row, err := find(ctx, tx.Tx, purpose, token)
	if err != nil {
		return u, "", store.IfNone(err, errToken)
	}
	if u, err = userdb.New(tx).Lock(ctx, row.UserID); err != nil {
		return u, "", store.IfNone(err, errToken)
	}
	deleted, err := userdb.New(tx).DeleteToken(ctx, row.Digest)
	if err == nil && deleted == 0 {
		return u, "", errToken
	}
	rpc.CallOf(ctx).ProvedToBe(u.ID)
	return u, row.Email, err
}

func revoke(ctx context.Context, tx *change.Tx, userID string, purpose Purpose) error {
	return userdb.New(tx).DeleteTokens(ctx, userdb.DeleteTokensParams{UserID: userID, Purpose: string(purpose)})
}
