package featureflag

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_feature_flag.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_feature_flags.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.FeatureFlag]{
	Of:       &definition,
	AboutOne: "One feature flag, by `id` or by `org_id` and `key`.",
	AboutAll: "Feature flags, oldest first.",
	Name:     []string{"org_id", "key"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"org_id": lookup.InOrg,
		"key":    lookup.Optional("Only those with this key.", argument.Handle),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.FeatureFlag, error) {
	req := &allotv1.ListFeatureFlagsRequest{OrgId: by.Text("org_id"), Key: by.Text("key")}
	return client.Collect(client.All(ctx, api.Entitlements.ListFeatureFlags, req, (*allotv1.ListFeatureFlagsResponse).GetFeatureFlags))
}
