package oidctrust

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_oidc_trust.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_oidc_trusts.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.OidcTrust]{
	Of:       &definition,
	AboutOne: "One OIDC trust, by `id` or by `service_account_id` and `subject`.",
	AboutAll: "A service account's OIDC trusts, oldest first.",
	Name:     []string{"service_account_id", "subject"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"service_account_id": lookup.Required("The service account.", argument.IDOf("sa")),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.OidcTrust, error) {
	req := &allotv1.ListOidcTrustsRequest{ServiceAccountId: by.Text("service_account_id")}
	return client.Collect(client.All(ctx, api.Trusts.ListOidcTrusts, req, (*allotv1.ListOidcTrustsResponse).GetOidcTrusts))
}
