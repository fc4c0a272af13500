package moduleoverride

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_module_override.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_module_overrides.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.ModuleOverride]{
	Of:       &definition,
	AboutOne: "One module override, by `id` or by `org_id` and `module`.",
	AboutAll: "Module overrides, oldest first.",
	Name:     []string{"org_id", "module"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"org_id": lookup.InOrg,
		"module": lookup.Optional("Only those with this module.", argument.Handle),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.ModuleOverride, error) {
	req := &allotv1.ListModuleOverridesRequest{OrgId: by.Text("org_id"), Module: by.Text("module")}
	return client.Collect(client.All(ctx, api.Entitlements.ListModuleOverrides, req, (*allotv1.ListModuleOverridesResponse).GetModuleOverrides))
}
