package policykey

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// ListDataSource returns allot_policy_keys.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.PolicyKey]{
	Of:       &definition,
	AboutAll: "The settings of policy keys, oldest first. For the value that is in force, read `allot_policy_key`.",
	List:     list,
	Filters: map[string]schema.Attribute{
		"key":      lookup.Optional("Only settings of this key.", argument.Line(200)),
		"scope":    lookup.Optional("Only settings in the scope `global`, `plan`, `org` or `user`.", argument.OneOf(scopes...)),
		"scope_id": lookup.Optional("Only settings of this plan, org, user or service account.", argument.Line(64)),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.PolicyKey, error) {
	req := &allotv1.ListPolicyKeysRequest{
		Key:     by.Text("key"),
		Scope:   by.Text("scope"),
		ScopeId: by.Text("scope_id"),
	}
	return client.Collect(client.All(ctx, api.Policy.ListPolicyKeys, req, (*allotv1.ListPolicyKeysResponse).GetPolicyKeys))
}
