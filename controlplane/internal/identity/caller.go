package identity

import (
	"context"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// GetCaller says who the caller is, and what they may do.
func (s *Service) GetCaller(ctx context.Context, _ *allotv1.GetCallerRequest) (_ *allotv1.GetCallerResponse, err error) {
	caller := rpc.CallOf(ctx).Caller
	resp := &allotv1.GetCallerResponse{
		Id: caller.ID, Name: caller.Name, Currency: s.Currency, ImpersonatorId: caller.ImpersonatorID, TakesPayments: s.TakesPayments,
	}
	for _, b := range caller.Roles {
		shown := &allotv1.RoleBinding{OrgId: b.OrgID, OrgSlug: b.OrgSlug, OrgDisplayName: b.OrgName, Role: b.Role}
		if shown.Permissions, err = s.Roles.HeldBy(caller, b); err != nil {
			return nil, err
		}
		for _, restraint := range slices.Concat(b.Restraints, caller.Restraints) {
			shown.Restraints = append(shown.Restraints, string(restraint))
		}
		resp.Roles = append(resp.Roles, shown)
	}
	resp.Permissions, err = s.Roles.HeldOverSelf(caller)
	return resp, err
}
