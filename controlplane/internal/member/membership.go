package member

import (
	"cmp"
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/member/memberdb"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// CreateMembership adds a user at once.
func (s *Service) CreateMembership(ctx context.Context, req *allotv1.CreateMembershipRequest) (*allotv1.CreateMembershipResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CreateMembershipResponse, error) {
		u, err := user.Lock(ctx, tx, req.UserId)
		if err != nil {
			return nil, err
		}
		o, err := s.lockToGrant(ctx, tx, req.OrgId, req.Role)
		if err != nil {
			return nil, err
		}
		shown, err := add(ctx, tx, o, u, membership{Role: req.Role})
		return &allotv1.CreateMembershipResponse{Membership: shown}, err
	})
}

// lockToGrant locks a live org in which the caller may give out a role.
func (s *Service) lockToGrant(ctx context.Context, tx *change.Tx, orgID, role string) (org.Org, error) {
	o, err := org.LockLive(ctx, tx, orgID)
	if err != nil {
		return o, err
	}
	return o, s.Roles.CheckGrant(ctx, tx, orgID, role)
}

// GetMembership reads a membership.
func (s *Service) GetMembership(ctx context.Context, req *allotv1.GetMembershipRequest) (*allotv1.GetMembershipResponse, error) {
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.GetMembershipResponse, error) {
		row, err := memberdb.New(tx).Get(ctx, req.Id)
		return &allotv1.GetMembershipResponse{Membership: show(row)}, store.IfNone(err, fault.Missing("membership", req.Id))
	})
}

// ListMemberships lists memberships.
func (s *Service) ListMemberships(ctx context.Context, req *allotv1.ListMembershipsRequest) (*allotv1.ListMembershipsResponse, error) {
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]memberdb.ListRow, error) {
		return memberdb.New(tx).List(ctx, memberdb.ListParams{
			AfterID: page.After, PageLimit: page.Limit(), OrgID: rpc.CallOf(ctx).Grant.OrgID, UserID: req.UserId, Email: req.Email,
		})
	})
	if err != nil {
		return nil, err
	}
	all, next := rpc.Cut(page, rows,
		func(row memberdb.ListRow) string { return row.Membership.ID },
		func(row memberdb.ListRow) *allotv1.Membership { return show(memberdb.GetRow(row)) })
	return &allotv1.ListMembershipsResponse{Memberships: all, NextPageToken: next}, nil
}

// UpdateMembership changes a member's role.
func (s *Service) UpdateMembership(ctx context.Context, req *allotv1.UpdateMembershipRequest) (*allotv1.UpdateMembershipResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.UpdateMembershipResponse, error) {
		o, row, err := lockMembership(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		row.Membership, err = s.setRole(ctx, tx, o, row.Membership, cmp.Or(req.GetRole(), row.Membership.Role))
		return &allotv1.UpdateMembershipResponse{Membership: show(row)}, err
	})
}

// DeleteMembership removes a member.
func (s *Service) DeleteMembership(ctx context.Context, req *allotv1.DeleteMembershipRequest) (*allotv1.DeleteMembershipResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.DeleteMembershipResponse, error) {
		o, row, err := lockMembership(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		if err := s.Roles.CheckGrant(ctx, tx, o.ID, row.Membership.Role); err != nil {
			return nil, err
		}
		return &allotv1.DeleteMembershipResponse{}, remove(ctx, tx, o, row.Membership, req.Reason)
	})
}

// LeaveOrg removes the caller from an org.
func (s *Service) LeaveOrg(ctx context.Context, req *allotv1.LeaveOrgRequest) (*allotv1.LeaveOrgResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.LeaveOrgResponse, error) {
		o, err := org.Lock(ctx, tx, req.OrgId)
		if err != nil {
			return nil, err
		}
		m, err := memberdb.New(tx).Find(ctx, memberdb.FindParams{OrgID: o.ID, UserID: rpc.CallOf(ctx).Caller.ID})
		if err != nil {
			return nil, store.IfNone(err, fault.New(fault.PermissionDenied, "You are no member of org %s. Only a person who is can leave it.", o.Slug))
		}
		return &allotv1.LeaveOrgResponse{}, remove(ctx, tx, o, m, "")
	})
}

// lockMembership locks the org that the call is confined to, and reads a membership in it.
func lockMembership(ctx context.Context, tx *change.Tx, id string) (org.Org, memberdb.GetRow, error) {
	o, err := org.Lock(ctx, tx, rpc.CallOf(ctx).Grant.OrgID)
	if err != nil {
		return o, memberdb.GetRow{}, err
	}
	row, err := memberdb.New(tx).Get(ctx, id)
	return o, row, store.IfNone(err, fault.Missing("membership", id))
}
