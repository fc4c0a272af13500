package oidctrust

import (
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

type model struct {
	ID               types.String `tfsdk:"id"`
	ServiceAccountID types.String `tfsdk:"service_account_id"`
	Issuer           types.String `tfsdk:"issuer"`
	Subject          types.String `tfsdk:"subject"`
	Claims           types.Map    `tfsdk:"claims"`
	Audience         types.String `tfsdk:"audience"`
}

// issuerURL leaves it to the server where plain http will do.
var issuerURL = argument.Matching(`^https?://[^\s/?#@]+[^\s?#]*$`, 500, "must be a URL such as https://token.actions.githubusercontent.com")

var resourceSchema = schema.Schema{
	Description: "Lets a CI job's OIDC ID token act as a service account, with no stored secret. Destroying it shuts the job out at once.",
	Attributes: map[string]schema.Attribute{
		"id":                 argument.Fixed("The trust's ID, `trust_…`."),
		"service_account_id": argument.String("Whom the job acts as. A change replaces the trust.", argument.IDOf("sa"), argument.Replaces),
		"issuer":             argument.String("The token's `iss`, exactly: a public https URL.", issuerURL),
		"subject": argument.String("The token's `sub`. A `*` stands for any text, and can come before the first `/` only if `claims` are given.",
			argument.Line(500)),
		"claims":   argument.StringMap("Further claims that the token must have, exactly, such as `repository_id`."),
		"audience": argument.Fixed("The `aud` that the job must ask for: `allot:` and the service account's ID."),
	},
}

func newModel(trust *allotv1.OidcTrust, _ model) model {
	return model{
		ID:               types.StringValue(trust.Id),
		ServiceAccountID: types.StringValue(trust.ServiceAccountId),
		Issuer:           types.StringValue(trust.Issuer),
		Subject:          types.StringValue(trust.Subject),
		Claims:           argument.MapValue(trust.Claims),
		Audience:         types.StringValue(trust.Audience),
	}
}

func (m model) createRequest() *allotv1.CreateOidcTrustRequest {
	return &allotv1.CreateOidcTrustRequest{
		ServiceAccountId: m.ServiceAccountID.ValueString(),
		Issuer:           m.Issuer.ValueString(),
		Subject:          m.Subject.ValueString(),
		Claims:           argument.MapOf(m.Claims),
	}
}

func (m model) updateRequest() *allotv1.UpdateOidcTrustRequest {
	return &allotv1.UpdateOidcTrustRequest{
		Id:      m.ID.ValueString(),
		Issuer:  m.Issuer.ValueStringPointer(),
		Subject: m.Subject.ValueStringPointer(),
		Claims:  argument.MapOf(m.Claims),
	}
}

func validateClaims(config model) (diags diag.Diagnostics) {
	for name, claim := range config.Claims.Elements() {
		diags.Append(argument.Line(500).CheckElement(path.Root("claims").AtMapKey(name), claim))
	}
	return diags
}
