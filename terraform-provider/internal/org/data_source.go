package org

import (
	"context"
	"maps"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_org.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_orgs.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.Org]{
	Of:       &definition,
	AboutOne: "One org, by `id` or by `slug`. With neither, the org of the provider's token.",
	AboutAll: "The orgs that the token can see, oldest first.",
	Name:     []string{"slug"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"slug":   lookup.Optional("Only the org with this slug.", argument.Handle),
		"plan":   lookup.Optional("Only orgs on the plan with this code.", argument.Handle),
		"search": lookup.Optional("Only orgs whose slug, display name or contact holds this text, in any case.", argument.Line(200)),
		"status": lookup.Optional("Only orgs that are `provisioning`, `active`, `suspended` or `archived`. When left out, all but the archived.",
			argument.OneOf("provisioning", "active", "suspended", "archived")),
	},
	Default:  callersOwn,
	Reworded: map[string]string{"status": "`active`, `suspended` or `archived`."},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.Org, error) {
	req := &allotv1.ListOrgsRequest{
		Slug:   by.Text("slug"),
		Plan:   by.Text("plan"),
		Search: by.Text("search"),
		Status: lookup.Enum[allotv1.OrgStatus](by.Text("status"), "ORG_STATUS_", allotv1.OrgStatus_value),
	}
	return client.Collect(client.All(ctx, api.Orgs.ListOrgs, req, (*allotv1.ListOrgsResponse).GetOrgs))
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
