package serviceaccount

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

type model struct {
	ID    types.String `tfsdk:"id"`
	OrgID types.String `tfsdk:"org_id"`
	Name  types.String `tfsdk:"name"`
	Role  types.String `tfsdk:"role"`
}

var resourceSchema = schema.Schema{
	Description: "A caller that is a program, with one role. Destroying it revokes its keys, and its allocations run on.",
	Attributes: map[string]schema.Attribute{
		"id": argument.Fixed("The account's ID, `sa_…`."),
		"org_id": argument.OptionalString("Its org. Left out for a platform role. A change replaces the account.",
			argument.IDOf("org"), argument.Replaces),
		"name": argument.String("Unique in its org, or among the platform's accounts.", argument.Line(100)),
		"role": argument.String("In an org: `owner`, `developer`, `member`, `billing`, or the name of one of the org's own roles. "+
			"On the platform: `admin`, `billing_operator`, `viewer` or `service`.", argument.Handle),
	},
}

func newModel(account *allotv1.ServiceAccount, _ model) model {
	return model{
		ID:    types.StringValue(account.Id),
		OrgID: types.StringValue(account.OrgId),
		Name:  types.StringValue(account.Name),
		Role:  types.StringValue(account.Role),
	}
}

func (m model) createRequest() *allotv1.CreateServiceAccountRequest {
	return &allotv1.CreateServiceAccountRequest{OrgId: m.OrgID.ValueString(), Name: m.Name.ValueString(), Role: m.Role.ValueString()}
}

func (m model) updateRequest() *allotv1.UpdateServiceAccountRequest {
	return &allotv1.UpdateServiceAccountRequest{Id: m.ID.ValueString(), Name: m.Name.ValueStringPointer(), Role: m.Role.ValueStringPointer()}
}
