package cli

import (
	"cmp"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func userCommand() *cobra.Command {
	which := arg("USER", "id").as(userID)
	settings := inputs{
		flag("name", "their `NAME`"),
		flag("phone", "their phone `NUMBER`"),
		flag("platform-role", "their `ROLE` on the platform: admin, billing_operator, viewer, service, or empty for none"),
	}
	return group("user", "Manage people, named by email or ID",
		command("create", "Create a user, and email them a code that sets their password", call(api.UserServiceClient.CreateUser), userTable.one,
			arg("EMAIL", "email"), settings),
		command("get", "Show a user", call(api.UserServiceClient.GetUser), userTable.one, which),
		command("list", "List users", callPages(api.UserServiceClient.ListUsers), userTable.list,
			flag("search", "only those whose name or email holds this `TEXT`"), limit),
		command("update", "Change a user", call(api.UserServiceClient.UpdateUser), userTable.one,
			which, flag("email", "a new `ADDRESS`, which they then have to verify"), settings),
		command("reset-mfa", "Take away a user's second factor, and end their sessions", call(api.UserServiceClient.ResetUserMfa), userTable.one,
			which, auditReason.required()),
		command("delete", "Erase a user's personal data; the ledger and the audit log keep their ID", call(api.UserServiceClient.DeleteUser),
			says("The user is erased."), which, auditReason),
		command("impersonate", "Print a token that acts as a user for a short time", impersonate,
			bare(func(r *allotv1.ImpersonateResponse) string { return r.GetSession().GetAccessToken() }),
			which.into("user_id"), auditReason.required(), flag("minutes", "for `N` minutes; as long as policy allows unless given")),
	)
}

func signingKeyCommand() *cobra.Command {
	return group("signing-key", "Manage the key that signs tokens",
		command("rotate", "Sign with a new key, and print its ID; no one is signed out", call(api.AuthServiceClient.RotateSigningKey),
			bare((*allotv1.RotateSigningKeyResponse).GetKeyId)))
}

func impersonate(s *session, req *allotv1.ImpersonateRequest) (proto.Message, error) {
	resp, err := s.Auth.Impersonate(s.ctx, req)
	if err != nil {
		return nil, err
	}
	s.notef("As ALLOT_TOKEN, this acts as the user until %s. Each action records you both.", instant(resp.GetSession().GetAccessTokenExpiresAt()))
	return resp, nil
}

var (
	userNoun = noun{"user", "user", "allot user list, or allot member list"}

	// userID looks an email up among all users for an operator, and among the org's members for a tenant.
	userID = idOf(userNoun, func(s *session, email string) ([]*allotv1.User, error) {
		operator, err := s.isOperator()
		if err != nil {
			return nil, err
		}
		if operator {
			resp, err := s.Users.ListUsers(s.ctx, &allotv1.ListUsersRequest{Email: email})
			return resp.GetUsers(), err
		}
		members, err := membershipsOf(s, email)
		if len(members) == 0 {
			return nil, err
		}
		return []*allotv1.User{{Id: members[0].GetUserId()}}, nil
	})
)

// emailText marks an address that its user has not shown to be theirs.
func emailText(email string, verified bool) string {
	return noted(email, onlyIf(email != "" && !verified, "unverified"))
}

var userTable = table[*allotv1.User]{
	col("ID", (*allotv1.User).GetId),
	col("Email", func(u *allotv1.User) string { return emailText(u.GetEmail(), u.GetEmailVerified()) }),
	col("Platform role", (*allotv1.User).GetPlatformRole),
	col("MFA", func(u *allotv1.User) string { return onOrOff(u.GetMfaEnabled()) }),
	col("Name", (*allotv1.User).GetName),
	detail("Phone", (*allotv1.User).GetPhone),
	detail("Password", func(u *allotv1.User) string { return cmp.Or(onlyIf(u.GetHasPassword(), "set"), "none") }),
	detail("Created", func(u *allotv1.User) string { return instant(u.GetCreatedAt()) }),
}
