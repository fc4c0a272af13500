package role

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

type model struct {
	ID          types.String `tfsdk:"id"`
	OrgID       types.String `tfsdk:"org_id"`
	Name        types.String `tfsdk:"name"`
	Description types.String `tfsdk:"description"`
	Permissions types.Set    `tfsdk:"permissions"`
}

var resourceSchema = schema.Schema{
	Description: "A role of an org's own, for its members and service accounts. No one can give it a right that they lack. " +
		"Destroying it is refused while anything holds or offers it.",
	Attributes: map[string]schema.Attribute{
		"id":          argument.Fixed("The role's ID, `role_…`."),
		"org_id":      argument.String("Its org. A change replaces the role.", argument.IDOf("org"), argument.Replaces),
		"name":        argument.String("Unique in its org, and not a built-in role's. A change replaces the role.", argument.Handle, argument.Replaces),
		"description": argument.OptionalString("What it is for.", argument.Line(500)),
		"permissions": schema.SetAttribute{
			Description: "What it may do beyond what every role in an org may. The plan checks each against Allot's catalog. " +
				"One that ends in `:own` or `:shared` reaches only the holder's own allocations, or those shared with the org.",
			ElementType: types.StringType,
			Required:    true,
		},
	},
}

func newModel(role *allotv1.Role, _ model) model {
	return model{
		ID:          types.StringValue(role.Id),
		OrgID:       types.StringValue(role.OrgId),
		Name:        types.StringValue(role.Name),
		Description: types.StringValue(role.Description),
		Permissions: types.SetValueMust(types.StringType, argument.Elements(role.Permissions)),
	}
}

func (m model) createRequest() *allotv1.CreateRoleRequest {
	return &allotv1.CreateRoleRequest{
		OrgId:       m.OrgID.ValueString(),
		Name:        m.Name.ValueString(),
		Description: m.Description.ValueString(),
		Permissions: argument.Strings(m.Permissions.Elements()),
	}
}

func (m model) updateRequest() *allotv1.UpdateRoleRequest {
	return &allotv1.UpdateRoleRequest{
		Id:          m.ID.ValueString(),
		Description: m.Description.ValueStringPointer(),
		Permissions: argument.Strings(m.Permissions.Elements()),
	}
}
