package cli

import (
	"github.com/spf13/cobra"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

var orgRole = flag("role", "the `ROLE`: owner, developer, member, billing, or one of the org's own").required()

func memberCommand() *cobra.Command {
	which := inputs{arg("USER", "id").as(membershipID), orgScope}
	return group("member", "Manage an org's people, named by email or ID",
		command("add", "Add a user at once, as an operator; an owner invites", call(api.MemberServiceClient.CreateMembership), membershipTable.one,
			arg("USER", "user_id").as(userID), orgRole, inOrg),
		command("list", "List members", callPages(api.MemberServiceClient.ListMemberships), membershipTable.list,
			orgFilter, flag("user", "only this `USER`'s memberships").into("user_id").as(userID)),
		command("update", "Give a member another role", call(api.MemberServiceClient.UpdateMembership), membershipTable.one, which, orgRole),
		command("remove", "Remove a member, and take the SSH keys off their allocations", call(api.MemberServiceClient.DeleteMembership),
			says("The member is removed."), which, auditReason),
		command("leave", "Leave an org yourself", call(api.MemberServiceClient.LeaveOrg), says("You have left the org."), arg("ORG", "org_id").as(orgID)),
	)
}

var membershipID = idOf(noun{"member", "mem", "allot member list"}, membershipsOf)

// membershipsOf returns the memberships of a user, named by email or ID, within --org.
func membershipsOf(s *session, user string) ([]*allotv1.Membership, error) {
	org, err := s.flagID("org", orgID)
	if err != nil {
		return nil, err
	}
	req := &allotv1.ListMembershipsRequest{OrgId: org, Email: user}
	if userNoun.isID(user) {
		req.Email, req.UserId = "", user
	}
	return client.Collect(client.All(s.ctx, s.Members.ListMemberships, req, (*allotv1.ListMembershipsResponse).GetMemberships))
}

var membershipTable = table[*allotv1.Membership]{
	detail("ID", (*allotv1.Membership).GetId),
	col("User", (*allotv1.Membership).GetUserId),
	col("Org", (*allotv1.Membership).GetOrgId),
	col("Role", (*allotv1.Membership).GetRole),
	col("Email", (*allotv1.Membership).GetEmail),
	col("Name", (*allotv1.Membership).GetName),
	detail("Joined", func(m *allotv1.Membership) string { return instant(m.GetCreatedAt()) }),
}
