package user

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lookup"
)

// DataSource returns allot_user.
func DataSource() datasource.DataSource { return sources.One() }

// ListDataSource returns allot_users.
func ListDataSource() datasource.DataSource { return sources.All() }

var sources = lookup.Sources[model, *allotv1.User]{
	Of:       &definition,
	AboutOne: "One user, by `id` or by `email`, in any case. It needs an operator's token.",
	AboutAll: "Users, oldest first. It needs an operator's token.",
	Name:     []string{"email"},
	List:     list,
	Filters: map[string]schema.Attribute{
		"email":  lookup.Optional("Only the user with this email, in any case.", argument.Email),
		"search": lookup.Optional("Only users whose name or email holds this text, in any case.", argument.Line(200)),
	},
}

func list(ctx context.Context, api *client.Client, by lookup.Arguments) ([]*allotv1.User, error) {
	req := &allotv1.ListUsersRequest{Email: by.Text("email"), Search: by.Text("search")}
	return client.Collect(client.All(ctx, api.Users.ListUsers, req, (*allotv1.ListUsersResponse).GetUsers))
}
