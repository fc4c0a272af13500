package auth

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4/jwt"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/auth/authdb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/user"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const orgTokenType = "org+jwt"

type orgClaims struct {
	jwt.Claims
	OrgID string `json:"org_id"`
	Role  string `json:"role"`
}

// CreateOrgToken returns a token that tells a tenant's own services who the caller is in an org.
func (s *Service) CreateOrgToken(ctx context.Context, req *allotv1.CreateOrgTokenRequest) (*allotv1.CreateOrgTokenResponse, error) {
	call := rpc.CallOf(ctx)
	if call.Grant.ByPlatformRole {
		return nil, fault.New(fault.PermissionDenied, "An org token states a role in the org, and you have none there that counts. Join the org first.")
	}
	role := call.Caller.Roles[slices.IndexFunc(call.Caller.Roles, func(b rpc.Binding) bool { return b.OrgID == req.OrgId })].Role
	m, err := s.mint(ctx)
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CreateOrgTokenResponse, error) {
		claims := orgClaims{m.claims(call.Caller.ID, cmp.Or(req.Audience, req.OrgId), tx.Now(), tx.Now().Add(m.tokenLife())), req.OrgId, role}
		token, err := m.key.sign(orgTokenType, claims)
		tx.Record(change.Change{Action: orgTokenMade, OrgID: req.OrgId, TargetID: call.Caller.ID})
		return &allotv1.CreateOrgTokenResponse{Token: token, ExpiresAt: timestamppb.New(claims.Expiry.Time())}, err
	})
}

// Impersonate returns a token that acts as a user for a limited time.
func (s *Service) Impersonate(ctx context.Context, req *allotv1.ImpersonateRequest) (*allotv1.ImpersonateResponse, error) {
	m, err := s.mint(ctx)
	if err != nil {
		return nil, err
	}
	longest := policy.ImpersonationMinutes.In(m.keys)
	minutes := min(cmp.Or(int64(req.Minutes), longest), longest)
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.ImpersonateResponse, error) {
		u, err := user.Lock(ctx, tx, req.UserId)
		if err != nil {
			return nil, err
		}
		row := session{ID: ids.Session.New(), UserID: u.ID, ImpersonatorID: rpc.CallOf(ctx).Caller.ID, CreatedAt: tx.Now()}
		row.ExpiresAt = row.CreatedAt.Add(time.Duration(minutes) * time.Minute)
		shown, err := m.access(row, row.CreatedAt, row.ExpiresAt)
		if err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: impersonated, TargetID: u.ID, After: shown, Reason: req.Reason})
		return &allotv1.ImpersonateResponse{Session: shown}, authdb.New(tx).InsertSession(ctx, authdb.InsertSessionParams(row))
	})
}
