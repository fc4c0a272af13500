package org

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// DataSource returns allot_org.
func DataSource() datasource.DataSource { return query.DataSource() }

var query = lifecycle.Query[model]{
	Name: "allot_org",
	Read: lookUp,
	Schema: schema.Schema{
		Description: "One org, by `id` or by `slug`. With neither, the org of the provider's token.",
		Attributes: map[string]schema.Attribute{
			"id":            argument.Selector("The org's ID.", argument.IDOf("org")),
			"slug":          argument.Selector("Its unique short name.", argument.Handle),
			"plan":          schema.StringAttribute{Computed: true, Description: "The code of the plan that the operator chose."},
			"display_name":  schema.StringAttribute{Computed: true, Description: "The name that people see."},
			"contact_name":  schema.StringAttribute{Computed: true, Description: "Whom to ask about it."},
			"contact_email": schema.StringAttribute{Computed: true, Description: "Where to write about it."},
			"suspended":     schema.BoolAttribute{Computed: true, Description: "Whether an operator has suspended it."},
			"allowance": schema.SingleNestedAttribute{
				Description: "Its monthly grant, or null.",
				Computed:    true,
				Attributes: map[string]schema.Attribute{
					"monthly_minor":     schema.Int64Attribute{Computed: true, Description: "A month's grant, in minor units."},
					"max_balance_minor": schema.Int64Attribute{Computed: true, Description: "The most allowance that it holds once a month's is added, or null."},
				},
			},
			"status":         schema.StringAttribute{Computed: true, Description: "`active`, `suspended` or `archived`."},
			"effective_plan": schema.StringAttribute{Computed: true, Description: effectivePlanDescription},
			"enforcement":    schema.StringAttribute{Computed: true, Description: enforcementDescription},
			"currency":       schema.StringAttribute{Computed: true, Description: "The currency of its balance and allowance."},
		},
	},
}

func lookUp(ctx context.Context, api *client.Client, config model) (model, error) {
	var org *allotv1.Org
	var err error
	switch {
	case !config.ID.IsNull() && !config.Slug.IsNull():
		err = lifecycle.Problem("Both id and slug are set. Give one of them.")
	case !config.ID.IsNull():
		org, err = read(ctx, api, config.ID.ValueString())
	case !config.Slug.IsNull():
		org, err = bySlug(ctx, api, config.Slug.ValueString())
	default:
		org, err = callersOwn(ctx, api)
	}
	if err != nil {
		return config, err
	}
	return newModel(org, config), nil
}

func bySlug(ctx context.Context, api *client.Client, slug string) (*allotv1.Org, error) {
	orgs, err := find(ctx, api, slug)
	if len(orgs) == 0 {
		return nil, cmp.Or(err, lifecycle.Problemf("No org that the token can see has the slug %q. Check slug; `allot org list` shows them.", slug))
	}
	return orgs[0], nil
}

func callersOwn(ctx context.Context, api *client.Client) (*allotv1.Org, error) {
	caller, err := api.Identity.GetCaller(ctx, &allotv1.GetCallerRequest{})
	if err != nil {
		return nil, err
	}
	orgs := map[string]bool{}
	for _, role := range caller.Roles {
		if role.OrgId != "" {
			orgs[role.OrgId] = true
		}
	}
	if len(orgs) != 1 {
		return nil, lifecycle.Problem("The provider's token belongs to no one org, as is so for an operator, or a user in several. Set id or slug.")
	}
	return read(ctx, api, slices.Collect(maps.Keys(orgs))[0])
}
