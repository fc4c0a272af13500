package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func whoamiCommand() *cobra.Command {
	return command("whoami", "Show whom the token stands for", call(api.IdentityServiceClient.GetCaller), callerTable.one)
}

func serviceAccountCommand() *cobra.Command {
	which := inputs{arg("ACCOUNT", "id").as(serviceAccountID), orgScope}
	role := flag("role", "its `ROLE`: in an org owner, developer, member, billing or its own; on the platform admin, billing_operator, viewer or service")
	return group("service-account", "Manage the callers that are programs",
		command("create", "Create a service account", call(api.IdentityServiceClient.CreateServiceAccount), serviceAccountTable.one,
			arg("NAME", "name"), role.required(),
			flag("org", "its `ORG`; unless given, a tenant's own, or for an operator the platform").into("org_id").as(orgID).or(tenantsOrg)),
		command("get", "Show a service account", call(api.IdentityServiceClient.GetServiceAccount), serviceAccountTable.one, which),
		command("list", "List service accounts", callPages(api.IdentityServiceClient.ListServiceAccounts), serviceAccountTable.list, orgFilter),
		command("update", "Change a service account", call(api.IdentityServiceClient.UpdateServiceAccount), serviceAccountTable.one,
			which, flag("name", "a new `NAME`"), role),
		command("delete", "Delete a service account, and revoke its keys", call(api.IdentityServiceClient.DeleteServiceAccount),
			says("The service account is deleted."), which),
	)
}

func apiKeyCommand() *cobra.Command {
	which := inputs{
		arg("KEY", "id").as(apiKeyID),
		textOption("service-account", "the `ACCOUNT` in which to look the name up"),
		orgScope,
	}
	return group("api-key", "Manage the keys of service accounts",
		command("create", "Create a key, and show its token this once", call(api.IdentityServiceClient.CreateApiKey), showNewKey,
			arg("NAME", "name"), actsAs, expiry),
		command("get", "Show a key, without its token", call(api.IdentityServiceClient.GetApiKey), apiKeyTable.one, which),
		command("list", "List a service account's keys", callPages(api.IdentityServiceClient.ListApiKeys), apiKeyTable.list, actsAs),
		command("update", "Change a key", call(api.IdentityServiceClient.UpdateApiKey), apiKeyTable.one,
			which, flag("name", "a new `NAME`"), expiry, clearFlag(map[string]string{"expires-at": "expires_at"})),
		command("revoke", "Revoke a key, at once", call(api.IdentityServiceClient.RevokeApiKey), says("The key is revoked."), which),
	)
}

var (
	serviceAccountNoun = noun{"service account", "sa", "allot service-account list"}

	serviceAccountID = idInAnyOrg(serviceAccountNoun, serviceAccountsNamed)
	// platformWideAccountID pays no heed to --org, since a platform's account acts in every org.
	platformWideAccountID = idOf(serviceAccountNoun, func(s *session, name string) ([]*allotv1.ServiceAccount, error) {
		return serviceAccountsNamed(s, "", name)
	})

	actsAs = inputs{flag("service-account", "the `ACCOUNT` that it acts as").into("service_account_id").as(serviceAccountID).required(), orgScope}
	expiry = flag("expires-at", "the `TIME` when it stops working")
)

// callerID takes a user, by email or ID, or a service account.
func callerID(s *session, text string) (any, error) {
	if strings.Contains(text, "@") || userNoun.isID(text) {
		return userID(s, text)
	}
	return platformWideAccountID(s, text)
}

func serviceAccountsNamed(s *session, org, name string) ([]*allotv1.ServiceAccount, error) {
	return client.Collect(client.All(s.ctx, s.Identity.ListServiceAccounts,
		&allotv1.ListServiceAccountsRequest{OrgId: org, Name: name}, (*allotv1.ListServiceAccountsResponse).GetServiceAccounts))
}

var apiKeyID = idOf(noun{"API key", "key", "allot api-key list"}, func(s *session, name string) ([]*allotv1.ApiKey, error) {
	if err := refuseToken(name, "allot api-key list"); err != nil {
		return nil, err
	}
	account, err := s.flagID("service-account", serviceAccountID)
	if err != nil {
		return nil, err
	}
	if account == "" {
		return nil, errors.New("a key's name is known only in its service account; add --service-account, or give the key's ID")
	}
	keys, err := client.Collect(client.All(s.ctx, s.Identity.ListApiKeys,
		&allotv1.ListApiKeysRequest{ServiceAccountId: account}, (*allotv1.ListApiKeysResponse).GetApiKeys))
	return slices.DeleteFunc(keys, func(k *allotv1.ApiKey) bool { return k.GetName() != name }), err
})

// refuseToken stops a token that is given as a key's name. Whoever revokes a
// leaked key has its token at hand, and no message may repeat that.
func refuseToken(name, list string) error {
	if strings.HasPrefix(name, "allot_live_") {
		return fmt.Errorf("that is a token; give the key's name or ID, which %s shows beside the token's prefix", list)
	}
	return nil
}

func showNewKey(w io.Writer, resp proto.Message) error {
	return apiKeyTable.withSecret("Token", resp.(interface{ GetToken() string }).GetToken()).one(w, resp)
}

var callerTable = table[*allotv1.GetCallerResponse]{
	detail("ID", (*allotv1.GetCallerResponse).GetId),
	detail("Name", (*allotv1.GetCallerResponse).GetName),
	details("Roles", func(c *allotv1.GetCallerResponse) []string {
		return mapped(c.GetRoles(), func(b *allotv1.RoleBinding) string { return noted(b.GetRole(), cmp.Or(b.GetOrgId(), "platform")) })
	}),
	detail("Impersonated by", (*allotv1.GetCallerResponse).GetImpersonatorId),
	detail("Currency", (*allotv1.GetCallerResponse).GetCurrency),
}

var serviceAccountTable = table[*allotv1.ServiceAccount]{
	col("ID", (*allotv1.ServiceAccount).GetId),
	col("Org", func(a *allotv1.ServiceAccount) string { return cmp.Or(a.GetOrgId(), "(platform)") }),
	col("Role", (*allotv1.ServiceAccount).GetRole),
	col("Name", (*allotv1.ServiceAccount).GetName),
	detail("Created", func(a *allotv1.ServiceAccount) string { return instant(a.GetCreatedAt()) }),
}

var apiKeyTable = table[*allotv1.ApiKey]{
	col("ID", (*allotv1.ApiKey).GetId),
	col("Prefix", (*allotv1.ApiKey).GetPrefix),
	col("Expires", func(k *allotv1.ApiKey) string { return instant(k.GetExpiresAt()) }),
	col("Last used", func(k *allotv1.ApiKey) string { return instant(k.GetLastUsedAt()) }),
	col("Name", (*allotv1.ApiKey).GetName),
	detail("Acts as", func(k *allotv1.ApiKey) string { return cmp.Or(k.GetServiceAccountId(), k.GetUserId()) }),
	detail("Created", func(k *allotv1.ApiKey) string { return instant(k.GetCreatedAt()) }),
}
