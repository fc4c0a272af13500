package webhook

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/int64planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

type model struct {
	ID              types.String `tfsdk:"id"`
	OrgID           types.String `tfsdk:"org_id"`
	Name            types.String `tfsdk:"name"`
	URL             types.String `tfsdk:"url"`
	EventTypes      types.Set    `tfsdk:"event_types"`
	Enabled         types.Bool   `tfsdk:"enabled"`
	SecretVersion   types.Int64  `tfsdk:"secret_version"`
	Secret          types.String `tfsdk:"secret"`
	SecretRotatedAt types.String `tfsdk:"secret_rotated_at"`
	DisabledReason  types.String `tfsdk:"disabled_reason"`
}

// firstVersion numbers a secret that the configuration has not, since the server keeps no number.
const firstVersion = 1

var resourceSchema = schema.Schema{
	Description: "A URL to which events are posted, signed as Standard Webhooks. Its URL and secret are kept in the state, so guard that. " +
		"Destroying it drops its deliveries, the pending ones too.",
	Attributes: map[string]schema.Attribute{
		"id": argument.Fixed("The webhook's ID, `hook_…`."),
		"org_id": argument.OptionalString("The org whose events it gets. Left out for one of the platform's, which gets every org's. A change replaces the webhook.",
			argument.IDOf("org"), argument.Replaces),
		"name": argument.String("Unique in its org, or among the platform's webhooks.", argument.Line(100)),
		"url": schema.StringAttribute{
			Description: "Where events go: an https URL at a public address, or any URL in a range of the server's `ALLOT_EGRESS_ALLOW`.",
			Required:    true,
			Sensitive:   true,
		},
		"event_types": argument.StringSet("The types that it gets, each whole or as `org.*`, or none for all. `allot webhook event-types` lists them."),
		"enabled":     argument.Bool("Whether it gets events. True by default. While it is off, new events are not kept for it.", true),
		"secret_version": schema.Int64Attribute{
			Description: "Change it to rotate the secret. The old one signs too for the hours of the key `webhook.secret_overlap_hours`. " +
				"Left out, it stays as it is. It starts at 1, also after an import.",
			Optional:      true,
			Computed:      true,
			Validators:    []validator.Int64{argument.AtLeast(0)},
			PlanModifiers: []planmodifier.Int64{int64planmodifier.UseStateForUnknown()},
		},
		"secret": argument.Sensitive(argument.Fixed("The signing secret, `whsec_…`. Allot gives it only once, so it is empty after an import, " +
			"and after a rotation outside Terraform. Change `secret_version` to get a new one.")),
		"secret_rotated_at": argument.Fixed("When its secret was last replaced, in RFC 3339, or empty if never."),
		"disabled_reason":   argument.Live("Why Allot turned it off, if it did."),
	},
}

func newModel(h hook, prior model) model {
	m := model{
		ID:              types.StringValue(h.Id),
		OrgID:           types.StringValue(h.OrgId),
		Name:            types.StringValue(h.Name),
		URL:             types.StringValue(h.Url),
		EventTypes:      types.SetValueMust(types.StringType, argument.Elements(h.EventTypes)),
		Enabled:         types.BoolValue(h.Enabled),
		SecretVersion:   types.Int64Value(firstVersion),
		Secret:          types.StringValue(h.secret),
		SecretRotatedAt: argument.KeepTime(prior.SecretRotatedAt, h.SecretRotatedAt),
		DisabledReason:  types.StringValue(h.DisabledReason),
	}
	if argument.Given(prior.SecretVersion) {
		m.SecretVersion = prior.SecretVersion
	}
	// A secret that someone else has replaced may have leaked, and is handed to no receiver.
	if h.secret == "" && m.SecretRotatedAt.Equal(prior.SecretRotatedAt) {
		m.Secret = prior.Secret
	}
	return m
}

func (m model) createRequest() *allotv1.CreateWebhookRequest {
	return &allotv1.CreateWebhookRequest{
		OrgId:      m.OrgID.ValueString(),
		Name:       m.Name.ValueString(),
		Url:        m.URL.ValueString(),
		EventTypes: argument.Strings(m.EventTypes.Elements()),
		Enabled:    m.Enabled.ValueBoolPointer(),
	}
}

func (m model) updateRequest() *allotv1.UpdateWebhookRequest {
	return &allotv1.UpdateWebhookRequest{
		Id:         m.ID.ValueString(),
		Name:       m.Name.ValueStringPointer(),
		Url:        m.URL.ValueStringPointer(),
		EventTypes: argument.Strings(m.EventTypes.Elements()),
		Enabled:    m.Enabled.ValueBoolPointer(),
	}
}
