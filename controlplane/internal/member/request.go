package member

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/mail"
	"github.com/allot-cloud/allot/controlplane/internal/member/memberdb"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	requested change.Action = "join_request.created"
	approved  change.Action = "join_request.approved"
	declined  change.Action = "join_request.declined"
)

// ByRequest finds the door of an org whose owners are to be asked. The fields of a sign-up name it.
func (s *Service) ByRequest(ctx context.Context, tx *change.Tx, slug, role string) (Door, error) {
	o, role, err := s.findToAsk(ctx, tx, "join_", slug, role)
	return Door{Enter: func(u user.User) (*allotv1.Membership, error) {
		_, err := s.ask(ctx, tx, o, u, role, "")
		return nil, err
	}}, err
}

// RequestToJoin asks an org's owners for a role.
func (s *Service) RequestToJoin(ctx context.Context, req *allotv1.RequestToJoinRequest) (*allotv1.RequestToJoinResponse, error) {
	id := rpc.CallOf(ctx).Caller.ID
	if err := s.Users.AdmitEmail(ctx, id); err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.RequestToJoinResponse, error) {
		u, err := user.Lock(ctx, tx, id)
		if err != nil {
			return nil, err
		}
		o, role, err := s.findToAsk(ctx, tx, "", req.Org, req.Role)
		if err != nil {
			return nil, err
		}
		shown, err := s.ask(ctx, tx, o, u, role, req.Message)
		return &allotv1.RequestToJoinResponse{JoinRequest: shown}, err
	})
}

// findToAsk checks a request's org and role, whose fields start with prefix.
func (s *Service) findToAsk(ctx context.Context, tx *change.Tx, prefix, slug, role string) (org.Org, string, error) {
	unknown := fault.OfField(fault.NotFound, prefix+"org", "%q is no org's slug. Ask its owner for that", slug)
	id, found, err := org.IDOf(ctx, tx.Tx, slug)
	if !found {
		return org.Org{}, "", cmp.Or(err, error(unknown))
	}
	o, err := lockToJoin(ctx, tx, id, unknown)
	if role = cmp.Or(role, access.Member); err == nil {
		_, err = s.Roles.Hold(ctx, tx, id, prefix+"role", role)
	}
	return o, role, err
}

func (s *Service) ask(ctx context.Context, tx *change.Tx, o org.Org, u user.User, role, message string) (*allotv1.JoinRequest, error) {
	q := memberdb.New(tx)
	if err := q.DeleteRequests(ctx, memberdb.DeleteRequestsParams{UserID: u.ID, OrgID: o.ID}); err != nil {
		return nil, err
	}
	r := memberdb.JoinRequest{ID: ids.JoinRequest.New(), OrgID: o.ID, UserID: u.ID, Role: role, Message: message, CreatedAt: tx.Now()}
	if err := q.InsertRequest(ctx, memberdb.InsertRequestParams(r)); err != nil {
		return nil, err
	}
	shown := showRequest(memberdb.GetRequestRow{JoinRequest: r, Email: u.Email, EmailVerified: u.EmailVerified, Name: u.Name})
	tx.Record(change.Change{Action: requested, OrgID: o.ID, TargetID: r.ID, After: shown})
	owners, err := q.OwnersEmails(ctx, o.ID)
	for _, owner := range owners {
		// A stranger's own words stay out of the email.
		if err := s.Outbox.Send(ctx, tx, mail.Message{
			To:         owner,
			Subject:    "Someone asks to join " + o.Slug,
			Paragraphs: []string{fmt.Sprintf("Someone asks for the role %s in the org %s at %s. See who, and approve or decline.", role, o.Slug, s.Users.Site)},
			Command:    "allot join-request list --org " + o.Slug,
		}); err != nil {
			return nil, err
		}
	}
	return shown, err
}

// ListJoinRequests lists the requests that wait.
func (s *Service) ListJoinRequests(ctx context.Context, req *allotv1.ListJoinRequestsRequest) (*allotv1.ListJoinRequestsResponse, error) {
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]memberdb.ListRequestsRow, error) {
		return memberdb.New(tx).ListRequests(ctx, memberdb.ListRequestsParams{AfterID: page.After, PageLimit: page.Limit(), OrgID: rpc.CallOf(ctx).Grant.OrgID})
	})
	if err != nil {
		return nil, err
	}
	all, next := rpc.Cut(page, rows,
		func(row memberdb.ListRequestsRow) string { return row.JoinRequest.ID },
		func(row memberdb.ListRequestsRow) *allotv1.JoinRequest {
			return showRequest(memberdb.GetRequestRow(row))
		})
	return &allotv1.ListJoinRequestsResponse{JoinRequests: all, NextPageToken: next}, nil
}

// ListOwnJoinRequests lists the caller's own requests, which are to orgs that they can't see yet.
func (s *Service) ListOwnJoinRequests(ctx context.Context, req *allotv1.ListOwnJoinRequestsRequest) (*allotv1.ListOwnJoinRequestsResponse, error) {
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]memberdb.ListOwnRequestsRow, error) {
		return memberdb.New(tx).ListOwnRequests(ctx, memberdb.ListOwnRequestsParams{AfterID: page.After, PageLimit: page.Limit(), UserID: rpc.CallOf(ctx).Caller.ID})
	})
	if err != nil {
		return nil, err
	}
	all, next := rpc.Cut(page, rows,
		func(row memberdb.ListOwnRequestsRow) string { return row.JoinRequest.ID },
		func(row memberdb.ListOwnRequestsRow) *allotv1.JoinRequest {
			shown := showRequest(memberdb.GetRequestRow{JoinRequest: row.JoinRequest, Email: row.Email, EmailVerified: row.EmailVerified, Name: row.Name})
			shown.OrgSlug = row.Slug
			return shown
		})
	return &allotv1.ListOwnJoinRequestsResponse{JoinRequests: all, NextPageToken: next}, nil
}

// DecideJoinRequest approves or declines a request.
func (s *Service) DecideJoinRequest(ctx context.Context, req *allotv1.DecideJoinRequestRequest) (*allotv1.DecideJoinRequestResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.DecideJoinRequestResponse, error) {
		o, u, row, err := takeRequest(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		resp, action, outcome := new(allotv1.DecideJoinRequestResponse), declined, "was declined."
		if role := cmp.Or(req.Role, row.JoinRequest.Role); req.Approve {
			if resp.Membership, err = s.approve(ctx, tx, o, u, role); err != nil {
				return nil, err
			}
			action, outcome = approved, "was approved. Your role is "+role+"."
		}
		tx.Record(change.Change{Action: action, OrgID: o.ID, TargetID: req.Id, Before: showRequest(row), Reason: req.Reason})
		if u.Email == "" {
			return resp, nil
		}
		return resp, s.Outbox.Send(ctx, tx, mail.Message{
			To:         u.Email,
			Subject:    "Your request to join " + o.Slug,
			Paragraphs: []string{strings.TrimSpace(fmt.Sprintf("Your request to join the org %s at %s %s %s", o.Slug, s.Users.Site, outcome, req.Reason))},
		})
	})
}

// takeRequest removes a request, and returns it with its org and its maker locked.
func takeRequest(ctx context.Context, tx *change.Tx, id string) (o org.Org, u user.User, row memberdb.GetRequestRow, err error) {
	q, missing := memberdb.New(tx), fault.Missing("join request", id)
	if row, err = q.GetRequest(ctx, id); err != nil {
		return o, u, row, store.IfNone(err, missing)
	}
	if u, err = user.Lock(ctx, tx, row.JoinRequest.UserID); err != nil {
		return o, u, row, err
	}
	if o, err = org.LockLive(ctx, tx, row.JoinRequest.OrgID); err != nil {
		return o, u, row, err
	}
	// It may have been decided or replaced while this waited for the locks.
	if row, err = q.GetRequest(ctx, id); err != nil {
		return o, u, row, store.IfNone(err, missing)
	}
	err = q.DeleteRequests(ctx, memberdb.DeleteRequestsParams{UserID: u.ID, OrgID: o.ID})
	return o, u, row, err
}

// approve adds the user, or changes their role if they are a member.
func (s *Service) approve(ctx context.Context, tx *change.Tx, o org.Org, u user.User, role string) (*allotv1.Membership, error) {
	m, isMember, err := store.Found(memberdb.New(tx).Find(ctx, memberdb.FindParams{OrgID: o.ID, UserID: u.ID}))
	if err != nil {
		return nil, err
	}
	if isMember {
		m, err = s.setRole(ctx, tx, o, m, role)
		return show(memberdb.GetRow{Membership: m, Email: u.Email, Name: u.Name}), err
	}
	if err := s.Roles.CheckGrant(ctx, tx, o.ID, role); err != nil {
		return nil, err
	}
	return add(ctx, tx, o, u, membership{Role: role})
}

func showRequest(row memberdb.GetRequestRow) *allotv1.JoinRequest {
	r := row.JoinRequest
	return &allotv1.JoinRequest{
		Id:            r.ID,
		OrgId:         r.OrgID,
		UserId:        r.UserID,
		Role:          r.Role,
		Email:         row.Email,
		EmailVerified: row.EmailVerified,
		Name:          row.Name,
		Message:       r.Message,
		CreatedAt:     timestamppb.New(r.CreatedAt),
	}
}
