package identity

import (
	"context"
	"regexp"

	"github.com/allot-cloud/allot/controlplane/internal/secret"
)

const (
	tokenLead   = "allot_live_"
	tokenBytes  = 16
	prefixChars = len(tokenLead) + 8
)

var tokenPattern = regexp.MustCompile(`^` + tokenLead + `[0-9a-f]{32}$`)

type minted struct{ token, hash string }

func mint(ctx context.Context) (minted, error) {
	token := secret.NewToken(tokenLead, tokenBytes)
	hash, err := secret.Hash(ctx, token)
	return minted{token, hash}, err
}

// prefixOf returns the part of a token that is no secret, and finds its key.
func prefixOf(token string) string { return token[:prefixChars] }
