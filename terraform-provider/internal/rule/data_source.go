package rule

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_rule.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_rules.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.Rule]{
	Of:       &definition,
	AboutOne: "One rule, by `id` or by `name`: with `scope_id` for a plan's or an org's, and without for a global one. It needs an operator's token.",
	AboutAll: "Operators' rules. It needs an operator's token.",
	Name:     []string{"name", "scope_id"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"name":     lookup.Optional("Only those with this name.", argument.Line(63)),
		"scope":    lookup.Optional("Only those in the scope `global`, `plan` or `org`.", argument.OneOf("global", "plan", "org")),
		"scope_id": lookup.Optional("Only those of this plan or org.", argument.Line(64)),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.Rule, error) {
	req := &allotv1.ListRulesRequest{
		Name:    by.Text("name"),
		Scope:   by.Text("scope"),
		ScopeId: by.Text("scope_id"),
	}
	return client.Collect(client.All(ctx, api.Rules.ListRules, req, (*allotv1.ListRulesResponse).GetRules))
}
