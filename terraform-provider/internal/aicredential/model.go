package aicredential

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/upstream"
)

type model struct {
	upstream.Key
	ID           types.String `tfsdk:"id"`
	OrgID        types.String `tfsdk:"org_id"`
	Model        types.String `tfsdk:"model"`
	BaseURL      types.String `tfsdk:"base_url"`
	UnusedReason types.String `tfsdk:"unused_reason"`
}

var resourceSchema = schema.Schema{
	Description: "An org's own key, or its own server, for one model. Calls that use it count against the org's quota, and are not charged. " +
		"It needs the token of the org's owner, or of an operator.",
	Attributes: upstream.WithKey("The org's key, which is needed unless there is a `base_url`.", map[string]schema.Attribute{
		"id":     argument.Fixed("The credential's ID, `cred_…`."),
		"org_id": argument.String("Its org. A change replaces the credential.", argument.IDOf("org"), argument.Replaces),
		"model":  argument.String("The name of the model, for which an org has one credential. A change replaces the credential.", upstream.ModelName, argument.Replaces),
		"base_url": argument.OptionalString("The org's own server, or empty for the model's. "+
			"It speaks the model's `api`, at an https URL with a public address or at any URL in a range of the server's `ALLOT_EGRESS_ALLOW`.", upstream.URL),
		"unused_reason": argument.Live("Why calls pass it over, if the model has changed so that they do."),
	}),
}

func newModel(c *allotv1.AiCredential, _ model) model {
	return model{
		Key:          upstream.KeyOf(c.ApiKeyWoVersion, c.HasApiKey),
		ID:           types.StringValue(c.Id),
		OrgID:        types.StringValue(c.OrgId),
		Model:        types.StringValue(c.Model),
		BaseURL:      types.StringValue(c.BaseUrl),
		UnusedReason: types.StringValue(c.UnusedReason),
	}
}

func (m model) createRequest() *allotv1.CreateAiCredentialRequest {
	return &allotv1.CreateAiCredentialRequest{
		OrgId:           m.OrgID.ValueString(),
		Model:           m.Model.ValueString(),
		BaseUrl:         m.BaseURL.ValueString(),
		ApiKeyWo:        m.Secret.ValueString(),
		ApiKeyWoVersion: m.Version.ValueInt64Pointer(),
	}
}

// updateRequest leaves out the key, which no prior state has to compare with.
func (m model) updateRequest() *allotv1.UpdateAiCredentialRequest {
	return &allotv1.UpdateAiCredentialRequest{
		Id:              m.ID.ValueString(),
		BaseUrl:         m.BaseURL.ValueStringPointer(),
		ApiKeyWoVersion: m.Version.ValueInt64Pointer(),
	}
}
