package membership

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_membership.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_memberships.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.Membership]{
	Of:       &definition,
	AboutOne: "One membership, by `id` or by `org_id` and `user_id`. `allot_memberships` finds one by email.",
	AboutAll: "Memberships, oldest first.",
	Name:     []string{"org_id", "user_id"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"org_id":  lookup.InOrg,
		"user_id": lookup.Optional("Only this user's.", argument.IDOf("user")),
		"email":   lookup.Optional("Only those of the user with this email, in any case.", argument.Email),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.Membership, error) {
	req := &allotv1.ListMembershipsRequest{
		OrgId:  by.Text("org_id"),
		UserId: by.Text("user_id"),
		Email:  by.Text("email"),
	}
	return client.Collect(client.All(ctx, api.Members.ListMemberships, req, (*allotv1.ListMembershipsResponse).GetMemberships))
}
