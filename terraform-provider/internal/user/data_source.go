package user

import (
	"cmp"
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// DataSource returns allot_user.
func DataSource() datasource.DataSource { return query.DataSource() }

var query = lifecycle.Query[model]{
	Name: "allot_user",
	Read: lookUp,
	Schema: schema.Schema{
		Description: "One user, by `id` or by `email`. It needs an operator's token.",
		Attributes: map[string]schema.Attribute{
			"id":             argument.Selector("The user's ID.", argument.IDOf("user")),
			"email":          argument.Selector("Their email, in any case.", argument.Email),
			"name":           schema.StringAttribute{Computed: true, Description: "What to call them."},
			"phone":          schema.StringAttribute{Computed: true, Description: "Their phone number."},
			"platform_role":  schema.StringAttribute{Computed: true, Description: "Their role on the platform, or empty."},
			"email_verified": schema.BoolAttribute{Computed: true, Description: aboutEmailVerified},
			"mfa_enabled":    schema.BoolAttribute{Computed: true, Description: aboutMFAEnabled},
		},
	},
}

func lookUp(ctx context.Context, api *client.Client, config model) (model, error) {
	var user *allotv1.User
	var err error
	switch {
	case config.ID.IsNull() == config.Email.IsNull():
		err = lifecycle.Problem("Give exactly one of id and email.")
	case config.Email.IsNull():
		user, err = read(ctx, api, config.ID.ValueString())
	default:
		user, err = byEmail(ctx, api, config.Email.ValueString())
	}
	if err != nil {
		return config, err
	}
	return newModel(user, config), nil
}

// byEmail keeps the email out of its error, which goes to Terraform's log.
func byEmail(ctx context.Context, api *client.Client, email string) (*allotv1.User, error) {
	users, err := find(ctx, api, email)
	if len(users) == 0 {
		return nil, cmp.Or[error](err, lifecycle.Problem("No user has that email. Check email; `allot user list` shows them."))
	}
	return users[0], nil
}
