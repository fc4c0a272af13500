package apikey

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_api_key.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_api_keys.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, key]{
	Of:       &definition,
	AboutOne: "One API key, by `id` or by `service_account_id` and `name`. Its token can never be read.",
	AboutAll: "A service account's API keys, oldest first. Their tokens can never be read.",
	Name:     []string{"service_account_id", "name"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"service_account_id": lookup.Required("The service account.", argument.IDOf("sa")),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]key, error) {
	req := &allotv1.ListApiKeysRequest{ServiceAccountId: by.Text("service_account_id")}
	found, err := client.Collect(client.All(ctx, api.Identity.ListApiKeys, req, (*allotv1.ListApiKeysResponse).GetApiKeys))
	keys := make([]key, len(found))
	for i, k := range found {
		keys[i] = key{ApiKey: k}
	}
	return keys, err
}
