package apikey

import (
	"cmp"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

type model struct {
	ID               types.String `tfsdk:"id"`
	ServiceAccountID types.String `tfsdk:"service_account_id"`
	Name             types.String `tfsdk:"name"`
	ExpiresAt        types.String `tfsdk:"expires_at"`
	Prefix           types.String `tfsdk:"prefix"`
	Token            types.String `tfsdk:"token"`
}

var resourceSchema = schema.Schema{
	Description: "A credential of a service account. Its token is kept in the state, so guard that. Destroying it revokes it at once.",
	Attributes: map[string]schema.Attribute{
		"id":                 argument.Fixed("The key's ID, `key_…`."),
		"service_account_id": argument.String("Whom it acts as. A change replaces the key.", argument.IDOf("sa"), argument.Replaces),
		"name":               argument.String("What it is for.", argument.Line(100)),
		"expires_at":         argument.Time("When it stops working, in RFC 3339. Never when left out."),
		"prefix":             argument.Fixed("The start of its token, to tell keys apart."),
		"token":              argument.Sensitive(argument.Fixed("The secret. Allot gives it only once, so it is empty on an imported key.")),
	},
}

func newModel(k key, prior model) model {
	return model{
		ID:               types.StringValue(k.Id),
		ServiceAccountID: types.StringValue(k.ServiceAccountId),
		Name:             types.StringValue(k.Name),
		ExpiresAt:        argument.KeepTime(prior.ExpiresAt, k.ExpiresAt),
		Prefix:           types.StringValue(k.Prefix),
		// Never null: a provider that is given a null token takes ALLOT_TOKEN or a saved login in its place.
		Token: types.StringValue(cmp.Or(k.token, prior.Token.ValueString())),
	}
}

func (m model) createRequest() *allotv1.CreateApiKeyRequest {
	return &allotv1.CreateApiKeyRequest{
		ServiceAccountId: m.ServiceAccountID.ValueString(),
		Name:             m.Name.ValueString(),
		ExpiresAt:        argument.Timestamp(m.ExpiresAt),
	}
}

func (m model) updateRequest() *allotv1.UpdateApiKeyRequest {
	return &allotv1.UpdateApiKeyRequest{
		Id:        m.ID.ValueString(),
		Name:      m.Name.ValueStringPointer(),
		ExpiresAt: argument.Timestamp(m.ExpiresAt),
	}
}
