package auth

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/allot-cloud/allot/controlplane/internal/auth/authdb"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/oidc"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
)

// Resolve knows a session's cookie, Allot's access tokens, and those of the identity provider.
func (s *Service) Resolve(ctx context.Context, token string) (rpc.Caller, error) {
	if strings.HasPrefix(token, cookieLead) {
		return s.byCookie(ctx, token)
	}
	if parsed, err := jwt.ParseSigned(token, []jose.SignatureAlgorithm{jose.RS256}); err == nil && ids.KindOf(parsed.Headers[0].KeyID) == ids.SigningKey {
		return s.byAccessToken(ctx, parsed)
	}
	if _, _, isJWT := oidc.Peek(token); isJWT && s.Provider != nil {
		return s.byProvidersToken(ctx, token)
	}
	return rpc.Caller{}, rpc.ErrForeignToken
}

func (s *Service) byAccessToken(ctx context.Context, token *jwt.JSONWebToken) (rpc.Caller, error) {
	header := token.Headers[0]
	key, err := s.verifier(ctx, header.KeyID)
	if err != nil {
		return rpc.Caller{}, err
	}
	var claims accessClaims
	switch {
	case key == nil || token.Claims(key, &claims) != nil:
		return rpc.Caller{}, fault.New(fault.Unauthenticated, "The token was not signed by this server. Run allot login.")
	case header.ExtraHeaders[jose.HeaderType] != accessType:
		return rpc.Caller{}, fault.New(fault.Unauthenticated, "An org token is for the org's own services. Send an access token or an API key.")
	case !s.Writer.DB.Now().Before(claims.Expiry.Time()):
		return rpc.Caller{}, fault.New(fault.Unauthenticated, "The access token has expired. Refresh the session, or run allot login.")
	}
	row, err := s.sessionByID(ctx, claims.SessionID)
	if err != nil {
		return rpc.Caller{}, err
	}
	return s.caller(ctx, row)
}

// CallerOfSession returns the user of a session that is not over, for work that they began in it.
func (s *Service) CallerOfSession(ctx context.Context, id string) (rpc.Caller, error) {
	row, err := s.sessionByID(ctx, id)
	if err != nil {
		return rpc.Caller{}, err
	}
	if !row.ExpiresAt.After(s.Writer.DB.Now()) {
		return rpc.Caller{}, errSessionOver
	}
	return s.caller(ctx, row)
}

func (s *Service) sessionByID(ctx context.Context, id string) (session, error) {
	row, err := s.sessions.Read(ctx, "authenticate", id, func(tx *store.Tx) (session, error) { return authdb.New(tx).GetSession(ctx, id) })
	return row, store.IfNone(err, errSessionOver)
}

// byCookie also slides the session's end, as often as a key's use is recorded.
func (s *Service) byCookie(ctx context.Context, cookie string) (rpc.Caller, error) {
	digest := secret.Digest(cookie)
	row, err := s.sessions.Read(ctx, "authenticate", string(digest), func(tx *store.Tx) (session, error) {
		return authdb.New(tx).SessionOfSecret(ctx, digest)
	})
	if err != nil {
		return rpc.Caller{}, store.IfNone(err, errSessionOver)
	}
	keys, err := s.Keys.For(ctx, policy.Subject{})
	if err != nil {
		return rpc.Caller{}, err
	}
	now, life := s.Writer.DB.Now(), keys.Duration(policy.SessionDays, day)
	if now.Add(life).Sub(row.ExpiresAt) >= keys.Duration(policy.KeyUseResolutionSeconds, time.Second) {
		defer s.sessions.Forget(string(digest))
		id := row.ID
		if err := s.Writer.DB.Write(ctx, func(tx *store.Tx) (err error) {
			row, err = extend(ctx, tx, id, life)
			return err
		}); err != nil {
			return rpc.Caller{}, err
		}
	}
	caller, err := s.caller(ctx, row)
	caller.CookieFor = row.ExpiresAt.Sub(now)
	return caller, err
}

func (s *Service) caller(ctx context.Context, row session) (rpc.Caller, error) {
	caller, err := s.Users.Caller(ctx, row.UserID, user.Proof{MFA: row.MFA, ImpersonatorID: row.ImpersonatorID})
	caller.SessionID = row.ID
	return caller, err
}

func (s *Service) byProvidersToken(ctx context.Context, token string) (rpc.Caller, error) {
	who, err := s.Provider.VerifyAccessToken(ctx, token)
	if err != nil {
		return rpc.Caller{}, providerRefusal(fault.Unauthenticated, err)
	}
	userID, err := s.identities.Read(ctx, "authenticate", who.Subject, func(tx *store.Tx) (string, error) {
		return authdb.New(tx).UserOfIdentity(ctx, authdb.UserOfIdentityParams{Issuer: who.Issuer, Subject: who.Subject})
	})
	if err != nil {
		return rpc.Caller{}, store.IfNone(err, fault.New(fault.Unauthenticated, "No account is tied to this identity. Sign in once with allot login --oidc."))
	}
	return s.Users.Caller(ctx, userID, user.Proof{MFA: who.MFA, Delegated: true})
}

func providerRefusal(reason fault.Reason, cause error) error {
	if errors.Is(cause, oidc.ErrUnavailable) {
		return fault.New(fault.Unavailable, "The identity provider gave no answer: %v. Try again shortly, or tell an operator.", cause)
	}
	return fault.New(reason, "The identity provider did not vouch for this: %v. Sign in again.", cause)
}
