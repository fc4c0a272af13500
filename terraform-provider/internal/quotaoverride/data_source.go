package quotaoverride

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_quota_override.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_quota_overrides.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.QuotaOverride]{
	Of:       &definition,
	AboutOne: "One quota override, by `id` or by `org_id` and `meter`.",
	AboutAll: "Quota overrides, oldest first.",
	Name:     []string{"org_id", "meter"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"org_id": lookup.InOrg,
		"meter":  lookup.Optional("Only those with this meter.", argument.Handle),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.QuotaOverride, error) {
	req := &allotv1.ListQuotaOverridesRequest{OrgId: by.Text("org_id"), Meter: by.Text("meter")}
	return client.Collect(client.All(ctx, api.Entitlements.ListQuotaOverrides, req, (*allotv1.ListQuotaOverridesResponse).GetQuotaOverrides))
}
