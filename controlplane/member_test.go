package controlplane_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// invite returns the ID of an invitation to the lab's org, and the code in its email.
func (l lab) invite(email, role string) (id, code string) {
	l.t.Helper()
	created := served(l.t, l.Operator.Members.CreateInvitation, &allotv1.CreateInvitationRequest{OrgId: l.org, Email: email, Role: role})
	return created.Invitation.Id, l.Code(email)
}

func TestAnInvitationIsForOneAddressAndWorksOnce(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p, other := l.NewUser("lise@example.edu"), l.NewUser("otto@example.edu")
	fails := func(p *allottest.Person, code string) {
		t.Helper()
		refused(t, "INVALID_TOKEN", p.Client.Members.AcceptInvitation, &allotv1.AcceptInvitationRequest{Token: code})
	}
	open := func() []*allotv1.Invitation {
		return served(t, l.Operator.Members.ListInvitations, &allotv1.ListInvitationsRequest{OrgId: l.org}).Invitations
	}

	_, replaced := l.invite(p.Email, "owner")
	id, revoked := l.invite("LISE@example.edu", "owner")
	assert.Len(t, open(), 1)
	fails(p, replaced)
	served(t, l.Operator.Members.RevokeInvitation, &allotv1.RevokeInvitationRequest{Id: id})
	fails(p, revoked)

	_, code := l.invite(p.Email, "developer")
	assert.Empty(t, holders(t, l.Server, code[len(code)-20:]))
	fails(other, code)
	refused(t, "INVALID_TOKEN", l.public.Auth.SignUp, &allotv1.SignUpRequest{Name: "Eve", Email: "eve@example.edu", Password: goodPassword, InvitationToken: code})
	assert.Equal(t, "developer", served(t, p.Client.Members.AcceptInvitation, &allotv1.AcceptInvitationRequest{Token: code}).Membership.Role)
	served(t, p.Client.Members.LeaveOrg, &allotv1.LeaveOrgRequest{OrgId: l.org})
	fails(p, code)

	_, code = l.invite("fritz@example.edu", "billing")
	newcomer := l.signUp(&allotv1.SignUpRequest{Email: "Fritz@example.edu", InvitationToken: code})
	assert.True(t, l.profile(newcomer).EmailVerified)
	assert.Equal(t, "billing", l.membership(newcomer).Role)

	_, code = l.invite(p.Email, "member")
	l.Skip(open()[0].ExpiresAt.AsTime().Sub(l.Now()))
	l.signIn(p)
	fails(p, code)
	assert.Empty(t, open())
}

func TestARequestWaitsForAnOwnersDecision(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	owner, p := l.hire("lise", "owner").Client.Members, l.NewUser("otto@example.edu")
	ask := func(role string) string {
		return served(t, p.Client.Members.RequestToJoin, &allotv1.RequestToJoinRequest{Org: "physics", Role: role, Message: "I split atoms"}).JoinRequest.Id
	}
	waiting := func() []*allotv1.JoinRequest {
		return served(t, owner.ListJoinRequests, &allotv1.ListJoinRequestsRequest{}).JoinRequests
	}
	refused(t, "NOT_FOUND", p.Client.Members.RequestToJoin, &allotv1.RequestToJoinRequest{Org: "nowhere"})
	refused(t, "INVALID_ARGUMENT", p.Client.Members.RequestToJoin, &allotv1.RequestToJoinRequest{Org: "physics", Role: "admin"})

	modest, bold := ask(""), ask("owner")
	require.Len(t, waiting(), 1)
	assert.Equal(t, []string{p.Email, "owner", "I split atoms"}, []string{waiting()[0].Email, waiting()[0].Role, waiting()[0].Message})
	// Otherwise an owner who read "member" could approve "owner".
	refused(t, "NOT_FOUND", owner.DecideJoinRequest, &allotv1.DecideJoinRequestRequest{Id: modest, Approve: true})
	refused(t, "NOT_FOUND", p.Client.Members.DecideJoinRequest, &allotv1.DecideJoinRequestRequest{Id: bold, Approve: true})

	assert.Nil(t, served(t, owner.DecideJoinRequest, &allotv1.DecideJoinRequestRequest{Id: bold, Reason: "one owner is enough"}).Membership)
	assert.Contains(t, l.Mail(p.Email), "one owner is enough")
	assert.Nil(t, l.membership(p))

	served(t, owner.DecideJoinRequest, &allotv1.DecideJoinRequestRequest{Id: ask("owner"), Approve: true, Role: "member"})
	assert.Equal(t, "member", l.membership(p).Role)
	served(t, l.Operator.Members.DecideJoinRequest, &allotv1.DecideJoinRequestRequest{Id: ask("developer"), Approve: true})
	assert.Equal(t, "developer", l.membership(p).Role)
	assert.Empty(t, waiting())
}

func TestAPasscodeExpiresRunsOutAndCanBeRevoked(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	people := []*allottest.Person{l.NewUser("a@example.edu"), l.NewUser("b@example.edu"), l.NewUser("c@example.edu"), l.NewUser("d@example.edu")}
	late := l.NewUser("late@example.edu")
	create := func(req *allotv1.CreatePasscodeRequest) *allotv1.CreatePasscodeResponse {
		req.OrgId, req.Role = l.org, "developer"
		return served(t, l.Operator.Members.CreatePasscode, req)
	}
	join := func(p *allottest.Person, code string) error {
		_, err := p.Client.Members.JoinWithPasscode(t.Context(), &allotv1.JoinWithPasscodeRequest{Code: code})
		return err
	}

	limited := create(&allotv1.CreatePasscodeRequest{MaxUses: new(int32(2))})
	assert.Regexp(t, `^([0-9A-Z]{4}-){3}[0-9A-Z]{4}$`, limited.Code)
	assert.Empty(t, holders(t, l.Server, limited.Code))
	assert.Empty(t, holders(t, l.Server, strings.ReplaceAll(limited.Code, "-", "")))
	assert.Equal(t, map[string]int{"": 2, "INVALID_TOKEN": 2}, race(4, func(i int) error { return join(people[i], limited.Code) }))

	brief := create(&allotv1.CreatePasscodeRequest{ExpiresAt: timestamppb.New(l.Now().Add(time.Minute))})
	l.Skip(time.Minute)
	allottest.Refused(t, join(late, brief.Code), "INVALID_TOKEN")
	for _, at := range []time.Time{l.Now().Add(-time.Second), l.Now().AddDate(10, 0, 0)} {
		refused(t, "INVALID_ARGUMENT", l.Operator.Members.CreatePasscode, &allotv1.CreatePasscodeRequest{OrgId: l.org, Role: "member", ExpiresAt: timestamppb.New(at)})
	}

	revoked := create(&allotv1.CreatePasscodeRequest{})
	require.NoError(t, join(late, strings.ToLower(strings.ReplaceAll(revoked.Code, "-", " "))))
	working := served(t, l.Operator.Members.ListPasscodes, &allotv1.ListPasscodesRequest{OrgId: l.org}).Passcodes
	require.Len(t, working, 1)
	assert.EqualValues(t, 1, working[0].Uses)
	served(t, l.Operator.Members.RevokePasscode, &allotv1.RevokePasscodeRequest{Id: revoked.Passcode.Id})
	assert.Equal(t, "developer", l.membership(late).Role, "those who joined by it stay")
	served(t, late.Client.Members.LeaveOrg, &allotv1.LeaveOrgRequest{OrgId: l.org})
	allottest.Refused(t, join(late, revoked.Code), "INVALID_TOKEN")

	l.Skip(time.Minute)
	l.SetKey("rate_limit.login_attempts_per_minute", "2")
	assert.Equal(t, map[string]int{"INVALID_TOKEN": 2, "RATE_LIMITED": 2}, race(4, func(i int) error { return join(people[i], "AAAA-BBBB-CCCC-DDDD") }))
}

func TestMaxUsersHoldsWhenEveryWayInIsRaced(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	passcode := l.passcode("member")
	var ways []func() error
	way := func(_ any, err error) error { return err }
	for i, operator := range []*allottest.Server{l.Server, l.Replica()} {
		person := func(name string) *allottest.Person { return l.NewUser(fmt.Sprint(name, i, "@example.edu")) }
		added, invited, asking, told := person("added"), person("invited"), person("asking"), person("told")
		_, code := l.invite(invited.Email, "member")
		request := served(t, asking.Client.Members.RequestToJoin, &allotv1.RequestToJoinRequest{Org: "physics"}).JoinRequest.Id
		members, ctx := operator.Operator.Members, t.Context()
		ways = append(ways, func() error {
			return way(members.CreateMembership(ctx, &allotv1.CreateMembershipRequest{OrgId: l.org, UserId: added.ID, Role: "member"}))
		}, func() error {
			return way(invited.Client.Members.AcceptInvitation(ctx, &allotv1.AcceptInvitationRequest{Token: code}))
		}, func() error {
			return way(members.DecideJoinRequest(ctx, &allotv1.DecideJoinRequestRequest{Id: request, Approve: true}))
		}, func() error {
			return way(told.Client.Members.JoinWithPasscode(ctx, &allotv1.JoinWithPasscodeRequest{Code: passcode}))
		})
	}
	l.changePlan(&allotv1.UpdatePlanRequest{MaxUsers: new(int32(3))})

	assert.Equal(t, map[string]int{"": 3, "QUOTA_EXCEEDED": 5}, race(len(ways), func(i int) error { return ways[i]() }))
	members := served(t, l.Operator.Members.ListMemberships, &allotv1.ListMembershipsRequest{OrgId: l.org}).Memberships
	require.Len(t, members, 3)
	served(t, l.Operator.Members.UpdateMembership, &allotv1.UpdateMembershipRequest{Id: members[0].Id, Role: new("owner")})
}

func TestOnlyAnOperatorCanRemoveTheLastOwner(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	owners := []*allottest.Person{l.hire("lise", "owner"), l.hire("otto", "owner")}
	robot := l.As(l.org, "owner").Members

	assert.Equal(t, map[string]int{"": 1, "LAST_OWNER": 1}, race(2, func(i int) error {
		_, err := owners[i].Client.Members.LeaveOrg(t.Context(), &allotv1.LeaveOrgRequest{OrgId: l.org})
		return err
	}))
	last := owners[0]
	if l.membership(last) == nil {
		last = owners[1]
	}
	id := l.membership(last).Id
	refused(t, "LAST_OWNER", last.Client.Members.UpdateMembership, &allotv1.UpdateMembershipRequest{Id: id, Role: new("member")})
	refused(t, "LAST_OWNER", robot.DeleteMembership, &allotv1.DeleteMembershipRequest{Id: id})
	refused(t, "LAST_OWNER", last.Client.Account.DeleteAccount, &allotv1.DeleteAccountRequest{Password: last.Password})
	request := served(t, last.Client.Members.RequestToJoin, &allotv1.RequestToJoinRequest{Org: "physics"}).JoinRequest
	refused(t, "LAST_OWNER", robot.DecideJoinRequest, &allotv1.DecideJoinRequestRequest{Id: request.Id, Approve: true})

	// Whether or not these are refused, they must not demote.
	_, invitation := l.invite(last.Email, "member")
	post(t, l.Server, last.Token, "/allot.v1.MemberService/AcceptInvitation", fmt.Sprintf(`{"token": %q}`, invitation))
	post(t, l.Server, last.Token, "/allot.v1.MemberService/JoinWithPasscode", fmt.Sprintf(`{"code": %q}`, l.passcode("member")))
	assert.Equal(t, "owner", l.membership(last).Role)

	served(t, l.Operator.Members.DeleteMembership, &allotv1.DeleteMembershipRequest{Id: id})
	refused(t, "NOT_FOUND", last.Client.Orgs.GetOrg, &allotv1.GetOrgRequest{Id: l.org})
}

func TestEachOfAPersonsOrgsStandsAlone(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.NewSku("gpu", 100, 1)
	p, chemistry := l.hire("lise", "owner"), l.NewOrg("chemistry", 0).Id
	l.AddMember(chemistry, p, "member")
	l.NewOrg("biology", 0)
	allocation := l.Allocate(p.Client, &allotv1.CreateAllocationRequest{OrgId: l.org, Name: "train", Sku: "gpu"})
	key := l.keyOf(p)

	assert.Len(t, served(t, p.Client.Orgs.ListOrgs, &allotv1.ListOrgsRequest{}).Orgs, 2)
	assert.Contains(t, refused(t, "INVALID_ARGUMENT", p.Client.Projects.ListProjects, &allotv1.ListProjectsRequest{}), "org_id")
	refused(t, "PERMISSION_DENIED", p.Client.Members.CreatePasscode, &allotv1.CreatePasscodeRequest{OrgId: chemistry, Role: "member"})

	passcode := l.passcode("owner")
	served(t, l.Operator.Orgs.SuspendOrg, &allotv1.SuspendOrgRequest{Id: l.org, Reason: "unpaid"})
	for _, token := range []string{p.Token, key} {
		c := l.Client(token)
		refused(t, "ORG_SUSPENDED", c.Projects.ListProjects, &allotv1.ListProjectsRequest{OrgId: l.org})
		served(t, c.Projects.ListProjects, &allotv1.ListProjectsRequest{OrgId: chemistry})
		served(t, c.Billing.GetBalance, &allotv1.GetBalanceRequest{OrgId: l.org})
	}
	refused(t, "ORG_SUSPENDED", l.NewUser("otto@example.edu").Client.Members.JoinWithPasscode, &allotv1.JoinWithPasscodeRequest{Code: passcode})
	l.Release(p.Client, allocation.Id, "")

	served(t, l.Operator.Orgs.ReactivateOrg, &allotv1.ReactivateOrgRequest{Id: l.org})
	served(t, p.Client.Projects.ListProjects, &allotv1.ListProjectsRequest{OrgId: l.org})

	served(t, l.Operator.Orgs.DeleteOrg, &allotv1.DeleteOrgRequest{Id: chemistry})
	assert.Len(t, served(t, p.Client.Identity.GetCaller, &allotv1.GetCallerRequest{}).Roles, 1, "an archived org's role is gone")
	served(t, p.Client.Projects.ListProjects, &allotv1.ListProjectsRequest{})
}
