package user

import (
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

type model struct {
	ID            types.String `tfsdk:"id"`
	Email         types.String `tfsdk:"email"`
	Name          types.String `tfsdk:"name"`
	Phone         types.String `tfsdk:"phone"`
	PlatformRole  types.String `tfsdk:"platform_role"`
	EmailVerified types.Bool   `tfsdk:"email_verified"`
	MFAEnabled    types.Bool   `tfsdk:"mfa_enabled"`
}

var anyCase argument.Spelling = strings.ToLower

const (
	aboutEmailVerified = "Whether they have shown that the email is theirs."
	aboutMFAEnabled    = "Whether they sign in with a TOTP code too."
)

var resourceSchema = schema.Schema{
	Description: "A person. It needs an operator's token. Allot emails a new user a code with which to set a password. " +
		"Destroying it erases their personal data in Allot; the ledger and the audit log keep their ID.",
	Attributes: map[string]schema.Attribute{
		"id":    argument.Fixed("The user's ID, `user_…`."),
		"email": argument.String("Unique, whatever its case. After a change, they have to verify it.", argument.Email, anyCase),
		"name":  argument.Unmanaged("What to call them. When left out, it is theirs to edit.", argument.Line(100)),
		"phone": argument.Unmanaged("Their phone number. When left out, it is theirs to edit.", argument.Line(40)),
		"platform_role": argument.OptionalString("`admin`, `billing_operator`, `viewer` or `service`. None when left out.",
			argument.OneOf("admin", "billing_operator", "viewer", "service")),
		"email_verified": schema.BoolAttribute{Description: aboutEmailVerified, Computed: true},
		"mfa_enabled":    schema.BoolAttribute{Description: aboutMFAEnabled, Computed: true},
	},
}

func newModel(user *allotv1.User, prior model) model {
	return model{
		ID:            types.StringValue(user.Id),
		Email:         anyCase.Keep(prior.Email, user.Email),
		Name:          types.StringValue(user.Name),
		Phone:         types.StringValue(user.Phone),
		PlatformRole:  types.StringValue(user.PlatformRole),
		EmailVerified: types.BoolValue(user.EmailVerified),
		MFAEnabled:    types.BoolValue(user.MfaEnabled),
	}
}

func (m model) createRequest() *allotv1.CreateUserRequest {
	return &allotv1.CreateUserRequest{
		Email:        m.Email.ValueString(),
		Name:         m.Name.ValueString(),
		Phone:        m.Phone.ValueString(),
		PlatformRole: m.PlatformRole.ValueString(),
	}
}

func (m model) updateRequest() *allotv1.UpdateUserRequest {
	return &allotv1.UpdateUserRequest{
		Id:           m.ID.ValueString(),
		Email:        m.Email.ValueStringPointer(),
		Name:         m.Name.ValueStringPointer(),
		Phone:        m.Phone.ValueStringPointer(),
		PlatformRole: m.PlatformRole.ValueStringPointer(),
	}
}
