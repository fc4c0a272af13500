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

// confirmed is the password by which a person shows that a change is their own.
var confirmed = inputs{passwordStdin, secret{"password", presentPassword}}

func accountCommand() *cobra.Command {
	code := arg("CODE", "token")
	chosen := secret{"new_password", newPassword}
	return group("account", "Look after your own account",
		command("show", "Show your profile", call(api.AccountServiceClient.GetProfile), userTable.one),
		command("update", "Change your profile", updateProfile, userTable.one,
			flag("name", "your `NAME`"), flag("phone", "your phone `NUMBER`"),
			flag("email", "a new `ADDRESS`, which holds once it is verified; needs your password"), passwordStdin),
		publicCommand("verify", "Verify an email address by the code that was sent to it", call(api.AccountServiceClient.VerifyEmail),
			says("The address is verified."), code),
		command("resend-verification", "Send another such code", call(api.AccountServiceClient.SendVerificationEmail), says("A code is on its way.")),
		command("change-password", "Set a password, and end your other sessions", call(api.AccountServiceClient.ChangePassword),
			says("The password is changed."), confirmed, chosen),
		publicCommand("forgot-password", "Have a code for reset-password emailed", call(api.AccountServiceClient.RequestPasswordReset),
			says("If that address has an account, a code is on its way."), emailArg),
		publicCommand("reset-password", "Set a password by an emailed code, and end all your sessions", call(api.AccountServiceClient.ResetPassword),
			says("The password is set. Sign in with allot login."), code, passwordStdin, chosen),
		mfaCommand(),
		command("link", "Tie your identity at the identity provider to this account", linkIdentity,
			says("The identity is linked. You can sign in with allot login --oidc."), confirmed, redirectPort),
		group("api-key", "Manage the keys that act as you",
			command("create", "Create a key, and show its token this once", call(api.IdentityServiceClient.CreateUserApiKey), showNewKey,
				arg("NAME", "name"), expiry),
			command("list", "List your keys", callPages(api.IdentityServiceClient.ListUserApiKeys), apiKeyTable.list),
			command("revoke", "Revoke a key, at once", call(api.IdentityServiceClient.RevokeUserApiKey), says("The key is revoked."),
				arg("KEY", "id").as(ownKeyID))),
		command("export", "Print all that Allot holds about you, as JSON", call(api.AccountServiceClient.ExportAccount), showExport),
		command("delete", "Erase your account, for good", deleteAccount, says("The account is erased."),
			switchOption("yes", "confirm it (required)"), passwordStdin),
	)
}

func updateProfile(s *session, req *allotv1.UpdateProfileRequest) (_ proto.Message, err error) {
	if req.Email != nil {
		if req.Password, err = presentPassword(s); err != nil {
			return nil, err
		}
	}
	resp, err := s.Account.UpdateProfile(s.ctx, req)
	if err != nil {
		return nil, err
	}
	if req.Email != nil && !strings.EqualFold(req.GetEmail(), resp.GetUser().GetEmail()) {
		s.notef("The new address holds once you run allot account verify with the code that is sent to it.")
	}
	return resp, nil
}

func linkIdentity(s *session, req *allotv1.BeginOidcLinkRequest) (proto.Message, error) {
	_, err := visitProvider(s, func(redirectURI string) (oidcFlow, error) {
		req.RedirectUri = redirectURI
		return s.Auth.BeginOidcLink(s.ctx, req)
	})
	if err != nil {
		return nil, err
	}
	return call(api.AccountServiceClient.GetProfile)(s, &allotv1.GetProfileRequest{})
}

func deleteAccount(s *session, req *allotv1.DeleteAccountRequest) (_ proto.Message, err error) {
	if !s.isOn("yes") {
		return nil, errors.New("an account can't be brought back once it is erased; to go on, add --yes")
	}
	if req.Password, err = presentPassword(s); err != nil {
		return nil, err
	}
	return call(api.AccountServiceClient.DeleteAccount)(s, req)
}

func showExport(w io.Writer, resp proto.Message) error {
	return writeJSON(w, resp.(*allotv1.ExportAccountResponse).GetData())
}

const listOwnKeys = "allot account api-key list"

var ownKeyID = idOf(noun{"API key", "key", listOwnKeys}, func(s *session, name string) ([]*allotv1.ApiKey, error) {
	if err := refuseToken(name, listOwnKeys); err != nil {
		return nil, err
	}
	keys, err := client.Collect(client.All(s.ctx, s.Identity.ListUserApiKeys,
		&allotv1.ListUserApiKeysRequest{}, (*allotv1.ListUserApiKeysResponse).GetApiKeys))
	return slices.DeleteFunc(keys, func(k *allotv1.ApiKey) bool { return k.GetName() != name }), err
})
