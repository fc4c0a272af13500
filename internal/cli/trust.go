package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/reflect/protoreflect"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func trustCommand() *cobra.Command {
	which := arg("ID", "id")
	issuer := flag("issuer", "the `URL` in the token's iss, such as https://token.actions.githubusercontent.com")
	subject := flag("subject", "the token's sub, as a `PATTERN` in which * stands for any text")
	claims := flag("claim", "a further claim that the token must have, as `NAME=VALUE`").into("claims").as(parseClaim)
	return group("oidc-trust", "Let CI jobs act as service accounts, with no stored secret",
		command("create", "Create a trust", call(api.OidcTrustServiceClient.CreateOidcTrust), trustTable.one,
			actsAs, issuer.required(), subject.required(), claims),
		command("get", "Show a trust", call(api.OidcTrustServiceClient.GetOidcTrust), trustTable.one, which),
		command("list", "List a service account's trusts", callPages(api.OidcTrustServiceClient.ListOidcTrusts), trustTable.list, actsAs),
		command("update", "Change a trust; --claim replaces all", call(api.OidcTrustServiceClient.UpdateOidcTrust), trustTable.one,
			which, issuer, subject, claims, clearFlag(map[string]string{"claim": "claims"})),
		command("delete", "Delete a trust, at once", call(api.OidcTrustServiceClient.DeleteOidcTrust), says("The trust is deleted."), which),
	)
}

func parseClaim(_ *session, text string) (any, error) {
	name, value, ok := strings.Cut(text, "=")
	if !ok || name == "" {
		return nil, fmt.Errorf("%q is not a claim; give one such as repository_id=1234", text)
	}
	return mapEntry{name, protoreflect.ValueOfString(value)}, nil
}

var trustTable = table[*allotv1.OidcTrust]{
	col("ID", (*allotv1.OidcTrust).GetId),
	detail("Acts as", (*allotv1.OidcTrust).GetServiceAccountId),
	col("Issuer", (*allotv1.OidcTrust).GetIssuer),
	col("Subject", (*allotv1.OidcTrust).GetSubject),
	details("Claims", func(t *allotv1.OidcTrust) []string { return pairs(t.GetClaims()) }),
	detail("Audience", (*allotv1.OidcTrust).GetAudience),
	detail("Created", func(t *allotv1.OidcTrust) string { return instant(t.GetCreatedAt()) }),
}
