package auth

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4/jwt"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/auth/authdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	refreshLead = "allot_rt_"
	cookieLead  = "allot_cs_"
	secretBytes = 32

	accessType     = "at+jwt"
	accessAudience = "allot"
)

type session = authdb.Session

var errSessionOver = fault.New(fault.Unauthenticated, "The session has ended. Run allot login again.")

type accessClaims struct {
	jwt.Claims
	SessionID string `json:"sid"`
	// Actor is the impersonator, as RFC 8693 has it.
	Actor *jwt.Claims `json:"act,omitempty"`
}

// A mint makes the tokens of one call. It is got before the call's transaction.
type mint struct {
	key    signingKey
	keys   policy.Values
	issuer string
}

func (s *Service) mint(ctx context.Context) (m mint, err error) {
	m.issuer = s.Issuer
	if m.keys, err = s.Keys.For(ctx, policy.Subject{}); err != nil {
		return m, err
	}
	m.key, err = s.current(ctx)
	return m, err
}

func (m mint) sessionLife() time.Duration { return m.keys.Duration(policy.SessionDays, day) }

func (m mint) tokenLife() time.Duration {
	return m.keys.Duration(policy.AccessTokenMinutes, time.Minute)
}

func (m mint) claims(subject, audience string, now, expiry time.Time) jwt.Claims {
	return jwt.Claims{
		Issuer: m.issuer, Subject: subject, Audience: jwt.Audience{audience},
		IssuedAt: jwt.NewNumericDate(now), Expiry: jwt.NewNumericDate(expiry),
	}
}

// begin signs a user in. A cookie's secret comes back as the refresh token, for [mint.setCookie].
func (m mint) begin(ctx context.Context, tx *change.Tx, userID string, mfa, cookie bool) (*allotv1.Session, error) {
	row := session{ID: ids.Session.New(), UserID: userID, MFA: mfa, CreatedAt: tx.Now(), ExpiresAt: tx.Now().Add(m.sessionLife())}
	if err := authdb.New(tx).InsertSession(ctx, authdb.InsertSessionParams(row)); err != nil {
		return nil, err
	}
	tx.Record(change.Change{Action: sessionBegan, TargetID: row.ID, After: show(row)})
	if !cookie {
		return m.pair(ctx, tx, row)
	}
	shown := show(row)
	return shown, addSecret(ctx, tx, shown, cookieLead)
}

// setCookie moves a cookie's secret out of a reply, also one that is a replay, where scripts could read it.
func (m mint) setCookie(ctx context.Context, shown *allotv1.Session) {
	if strings.HasPrefix(shown.GetRefreshToken(), cookieLead) {
		rpc.CallOf(ctx).SetCookie(shown.RefreshToken, m.sessionLife())
		shown.RefreshToken = ""
	}
}

// pair returns a session with a new access token and a new refresh token.
func (m mint) pair(ctx context.Context, tx *change.Tx, row session) (*allotv1.Session, error) {
	shown, err := m.access(row, tx.Now(), tx.Now().Add(m.tokenLife()))
	if err != nil {
		return nil, err
	}
	return shown, addSecret(ctx, tx, shown, refreshLead)
}

func (m mint) access(row session, now, expiry time.Time) (shown *allotv1.Session, err error) {
	claims := accessClaims{Claims: m.claims(row.UserID, accessAudience, now, expiry), SessionID: row.ID}
	if row.ImpersonatorID != "" {
		claims.Actor = &jwt.Claims{Subject: row.ImpersonatorID}
	}
	shown = show(row)
	shown.AccessTokenExpiresAt = timestamppb.New(claims.Expiry.Time())
	shown.AccessToken, err = m.key.sign(accessType, claims)
	return shown, err
}

func addSecret(ctx context.Context, tx *change.Tx, shown *allotv1.Session, lead string) error {
	shown.RefreshToken = secret.NewToken(lead, secretBytes)
	return authdb.New(tx).InsertSecret(ctx, authdb.InsertSecretParams{Digest: secret.Digest(shown.RefreshToken), SessionID: shown.Id})
}

// RefreshSession trades a refresh token for a new pair.
func (s *Service) RefreshSession(ctx context.Context, req *allotv1.RefreshSessionRequest) (*allotv1.RefreshSessionResponse, error) {
	if !strings.HasPrefix(req.RefreshToken, refreshLead) {
		return nil, errSessionOver
	}
	m, err := s.mint(ctx)
	if err != nil {
		return nil, err
	}
	digest := secret.Digest(req.RefreshToken)
	resp, err := change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.RefreshSessionResponse, error) {
		id, err := authdb.New(tx).SpendSecret(ctx, authdb.SpendSecretParams{Digest: digest, Now: tx.Now()})
		if err != nil {
			return nil, store.IfNone(err, errSessionOver)
		}
		row, err := extend(ctx, tx.Tx, id, m.sessionLife())
		if err != nil {
			return nil, err
		}
		rpc.CallOf(ctx).ProvedToBe(row.UserID)
		tx.Record(change.Change{Action: refreshed, TargetID: id, After: show(row)})
		shown, err := m.pair(ctx, tx, row)
		return &allotv1.RefreshSessionResponse{Session: shown}, err
	})
	if errors.Is(err, errSessionOver) {
		return nil, s.endReused(ctx, digest)
	}
	return resp, err
}

// endReused ends the session of a refresh token that no longer works, as two parties may hold its tokens.
func (s *Service) endReused(ctx context.Context, digest []byte) error {
	ctx = context.WithoutCancel(ctx)
	err := s.Writer.Do(ctx, func(tx *change.Tx) error {
		row, found, err := store.Found(authdb.New(tx).SessionOfSecret(ctx, digest))
		if !found || !row.ExpiresAt.After(tx.Now()) {
			return err
		}
		tx.Record(change.Change{Action: sessionEnded, TargetID: row.ID, Before: show(row), Reason: "A refresh token was used twice."})
		return authdb.New(tx).EndSession(ctx, row.ID)
	})
	if err != nil {
		return err
	}
	return errSessionOver
}

func extend(ctx context.Context, tx *store.Tx, id string, life time.Duration) (session, error) {
	row, err := authdb.New(tx).ExtendSession(ctx, authdb.ExtendSessionParams{ID: id, Now: tx.Now(), ExpiresAt: tx.Now().Add(life)})
	return row, store.IfNone(err, errSessionOver)
}

// Logout ends the caller's session, or all of theirs.
func (s *Service) Logout(ctx context.Context, req *allotv1.LogoutRequest) (*allotv1.LogoutResponse, error) {
	call := rpc.CallOf(ctx)
	resp, err := change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.LogoutResponse, error) {
		if req.Everywhere {
			tx.Record(change.Change{Action: sessionEnded, TargetID: call.Caller.ID, Reason: "Signed out everywhere."})
			return &allotv1.LogoutResponse{}, authdb.New(tx).EndSessionsOf(ctx, authdb.EndSessionsOfParams{UserID: call.Caller.ID})
		}
		tx.Record(change.Change{Action: sessionEnded, TargetID: call.Caller.SessionID})
		return &allotv1.LogoutResponse{}, authdb.New(tx).EndSession(ctx, call.Caller.SessionID)
	})
	if err == nil && call.Caller.CookieFor > 0 {
		call.SetCookie("", 0)
	}
	return resp, err
}

func show(row session) *allotv1.Session {
	return &allotv1.Session{Id: row.ID, UserId: row.UserID, Mfa: row.MFA}
}
