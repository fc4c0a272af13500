package cli

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func joinCommand() *cobra.Command {
	return command("join", "Join an org by an invitation or a passcode, or ask its owners", join, showJoining,
		arg("[ORG]", "org"),
		flag("role", "the `ROLE` to ask ORG for; member unless given"),
		flag("message", "a line of `TEXT` for ORG's owners"),
		textOption("invitation", "the `CODE` in an invitation"),
		textOption("passcode", "an org's `PASSCODE`"))
}

func invitationCommand() *cobra.Command {
	return group("invitation", "Invite people to an org by email",
		command("create", "Send an invitation, in place of any earlier one", call(api.MemberServiceClient.CreateInvitation), invitationTable.one,
			arg("EMAIL", "email"), orgRole, inOrg),
		command("list", "List the invitations that are open", callPages(api.MemberServiceClient.ListInvitations), invitationTable.list, inOrg),
		command("revoke", "Withdraw an invitation, named by its email or ID", call(api.MemberServiceClient.RevokeInvitation),
			says("The invitation is withdrawn."), arg("INVITATION", "id").as(invitationID), orgScope),
	)
}

func joinRequestCommand() *cobra.Command {
	which := inputs{arg("REQUEST", "id").as(joinRequestID), orgScope, flag("reason", "the `REASON`, which its maker reads")}
	return group("join-request", "Answer those who ask to join, named by email or ID",
		command("list", "List the requests that wait", callPages(api.MemberServiceClient.ListJoinRequests), joinRequestTable.list, orgFilter),
		command("approve", "Approve a request", approveJoinRequest, membershipTable.one, which, flag("role", "another `ROLE` than the one asked for")),
		command("decline", "Decline a request", call(api.MemberServiceClient.DecideJoinRequest), says("The request is declined."), which),
	)
}

func passcodeCommand() *cobra.Command {
	return group("passcode", "Manage the codes that let people join at once",
		command("create", "Create a passcode, and show it this once", call(api.MemberServiceClient.CreatePasscode), showNewPasscode,
			orgRole, expiry, flag("max-uses", "let `N` people join by it; any number unless given"), inOrg),
		command("list", "List the passcodes that work", callPages(api.MemberServiceClient.ListPasscodes), passcodeTable.list, inOrg),
		command("revoke", "Revoke a passcode; those who joined by it stay", call(api.MemberServiceClient.RevokePasscode),
			says("The passcode is revoked."), arg("ID", "id")),
	)
}

func join(s *session, req *allotv1.RequestToJoinRequest) (proto.Message, error) {
	invitation, passcode := s.text("invitation"), s.text("passcode")
	asks := proto.Size(req) > 0
	switch {
	case invitation != "" && passcode == "" && !asks:
		return call(api.MemberServiceClient.AcceptInvitation)(s, &allotv1.AcceptInvitationRequest{Token: invitation})
	case passcode != "" && invitation == "" && !asks:
		return call(api.MemberServiceClient.JoinWithPasscode)(s, &allotv1.JoinWithPasscodeRequest{Code: passcode})
	case req.GetOrg() != "" && invitation == "" && passcode == "":
		return call(api.MemberServiceClient.RequestToJoin)(s, req)
	}
	return nil, usageError(s.cmd, errors.New("give exactly one of ORG, --invitation and --passcode; --role and --message go with ORG"))
}

func showJoining(w io.Writer, resp proto.Message) error {
	if _, asked := resp.(*allotv1.RequestToJoinResponse); asked {
		return says("The org's owners are asked. Their answer comes by email.")(w, resp)
	}
	return membershipTable.one(w, resp)
}

func approveJoinRequest(s *session, req *allotv1.DecideJoinRequestRequest) (proto.Message, error) {
	req.Approve = true
	return call(api.MemberServiceClient.DecideJoinRequest)(s, req)
}

func showNewPasscode(w io.Writer, resp proto.Message) error {
	return passcodeTable.withSecret("Passcode", resp.(*allotv1.CreatePasscodeResponse).GetCode()).one(w, resp)
}

var invitationID = idInOrg(noun{"invitation", "inv", "allot invitation list"}, func(s *session, org, email string) ([]*allotv1.Invitation, error) {
	all, err := client.Collect(client.All(s.ctx, s.Members.ListInvitations,
		&allotv1.ListInvitationsRequest{OrgId: org}, (*allotv1.ListInvitationsResponse).GetInvitations))
	return slices.DeleteFunc(all, func(i *allotv1.Invitation) bool { return !strings.EqualFold(i.GetEmail(), email) }), err
})

var joinRequestID = idInAnyOrg(noun{"join request", "join", "allot join-request list"}, func(s *session, org, user string) ([]*allotv1.JoinRequest, error) {
	all, err := client.Collect(client.All(s.ctx, s.Members.ListJoinRequests,
		&allotv1.ListJoinRequestsRequest{OrgId: org}, (*allotv1.ListJoinRequestsResponse).GetJoinRequests))
	return slices.DeleteFunc(all, func(r *allotv1.JoinRequest) bool {
		return !strings.EqualFold(r.GetEmail(), user) && r.GetUserId() != user
	}), err
})

var invitationTable = table[*allotv1.Invitation]{
	col("ID", (*allotv1.Invitation).GetId),
	detail("Org", (*allotv1.Invitation).GetOrgId),
	col("Role", (*allotv1.Invitation).GetRole),
	col("Expires", func(i *allotv1.Invitation) string { return instant(i.GetExpiresAt()) }),
	col("Email", (*allotv1.Invitation).GetEmail),
}

var joinRequestTable = table[*allotv1.JoinRequest]{
	col("ID", (*allotv1.JoinRequest).GetId),
	col("Org", (*allotv1.JoinRequest).GetOrgId),
	col("Role", (*allotv1.JoinRequest).GetRole),
	col("Email", func(r *allotv1.JoinRequest) string { return emailText(r.GetEmail(), r.GetEmailVerified()) }),
	col("Name", (*allotv1.JoinRequest).GetName),
	col("Message", (*allotv1.JoinRequest).GetMessage),
}

var passcodeTable = table[*allotv1.Passcode]{
	col("ID", (*allotv1.Passcode).GetId),
	detail("Org", (*allotv1.Passcode).GetOrgId),
	col("Role", (*allotv1.Passcode).GetRole),
	col("Expires", func(p *allotv1.Passcode) string { return instant(p.GetExpiresAt()) }),
	col("Uses", func(p *allotv1.Passcode) string {
		return number(p.GetUses()) + onlyIf(p.MaxUses != nil, " of "+number(p.GetMaxUses()))
	}),
}
