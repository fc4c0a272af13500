package membership

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

type model struct {
	ID     types.String `tfsdk:"id"`
	OrgID  types.String `tfsdk:"org_id"`
	UserID types.String `tfsdk:"user_id"`
	Role   types.String `tfsdk:"role"`
}

var resourceSchema = schema.Schema{
	Description: "A user's role in an org. Only an operator can create one, or remove an org's last owner. " +
		"An owner invites people, and can then import their memberships. " +
		"Destroying it takes the SSH keys off the member's allocations, which run on.",
	Attributes: map[string]schema.Attribute{
		"id":      argument.Fixed("The membership's ID, `mem_…`."),
		"org_id":  argument.String("The org. A change replaces the membership.", argument.IDOf("org"), argument.Replaces),
		"user_id": argument.String("The user. A change replaces the membership.", argument.IDOf("user"), argument.Replaces),
		"role":    argument.String("`owner`, `developer`, `member`, `billing`, or the name of one of the org's own roles.", argument.Handle),
	},
}

func newModel(membership *allotv1.Membership, _ model) model {
	return model{
		ID:     types.StringValue(membership.Id),
		OrgID:  types.StringValue(membership.OrgId),
		UserID: types.StringValue(membership.UserId),
		Role:   types.StringValue(membership.Role),
	}
}

func (m model) createRequest() *allotv1.CreateMembershipRequest {
	return &allotv1.CreateMembershipRequest{OrgId: m.OrgID.ValueString(), UserId: m.UserID.ValueString(), Role: m.Role.ValueString()}
}

func (m model) updateRequest() *allotv1.UpdateMembershipRequest {
	return &allotv1.UpdateMembershipRequest{Id: m.ID.ValueString(), Role: m.Role.ValueStringPointer()}
}
