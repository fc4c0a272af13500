package project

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
}

var resourceSchema = schema.Schema{
	Description: "A group of an org's allocations, and of their rent in the ledger. " +
		"Destroying it is refused while it has a live allocation. The ledger keeps its ID.",
	Attributes: map[string]schema.Attribute{
		"id":          argument.Fixed("The project's ID, `proj_…`."),
		"org_id":      argument.String("Its org. A change replaces the project.", argument.IDOf("org"), argument.Replaces),
		"name":        argument.String("Unique in its org.", argument.Line(100)),
		"description": argument.OptionalString("What it is for.", argument.Line(500)),
	},
}

func newModel(project *allotv1.Project, _ model) model {
	return model{
		ID:          types.StringValue(project.Id),
		OrgID:       types.StringValue(project.OrgId),
		Name:        types.StringValue(project.Name),
		Description: types.StringValue(project.Description),
	}
}

func (m model) createRequest() *allotv1.CreateProjectRequest {
	return &allotv1.CreateProjectRequest{OrgId: m.OrgID.ValueString(), Name: m.Name.ValueString(), Description: m.Description.ValueString()}
}

func (m model) updateRequest() *allotv1.UpdateProjectRequest {
	return &allotv1.UpdateProjectRequest{Id: m.ID.ValueString(), Name: m.Name.ValueStringPointer(), Description: m.Description.ValueStringPointer()}
}
