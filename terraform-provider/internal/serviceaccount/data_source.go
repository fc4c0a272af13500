package serviceaccount

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_service_account.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_service_accounts.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.ServiceAccount]{
	Of:       &definition,
	AboutOne: "One service account, by `id` or by `org_id` and `name`. With `name` alone, one of the platform's.",
	AboutAll: "Service accounts, oldest first.",
	Name:     []string{"org_id", "name"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"org_id": lookup.InOrg,
		"name":   lookup.Optional("Only those with this name.", argument.Line(100)),
	},
	Reworded: map[string]string{"role": "Its role, in its org or on the platform."},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.ServiceAccount, error) {
	req := &allotv1.ListServiceAccountsRequest{OrgId: by.Text("org_id"), Name: by.Text("name")}
	return client.Collect(client.All(ctx, api.Identity.ListServiceAccounts, req, (*allotv1.ListServiceAccountsResponse).GetServiceAccounts))
}
