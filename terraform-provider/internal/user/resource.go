// Package user is the resource allot_user, and its data sources.
package user

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// Resource returns allot_user.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.User]{
	Name:   "allot_user",
	Schema: resourceSchema,
	Model:  newModel,
	Create: create,
	Read:   read,
	Update: update,
	Delete: remove,
	Import: lifecycle.Import[*allotv1.User]{IDPrefix: "user_", Name: "the email", Find: find},
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.User, error) {
	resp, err := api.Users.CreateUser(ctx, plan.createRequest())
	return resp.GetUser(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.User, error) {
	resp, err := api.Users.GetUser(ctx, &allotv1.GetUserRequest{Id: id})
	return resp.GetUser(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.User, error) {
	resp, err := api.Users.UpdateUser(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetUser(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Users.DeleteUser(ctx, &allotv1.DeleteUserRequest{Id: id, Reason: lifecycle.DestroyReason})
	return err
}

func find(ctx context.Context, api *client.Client, email string) ([]*allotv1.User, error) {
	resp, err := api.Users.ListUsers(ctx, &allotv1.ListUsersRequest{Email: email})
	return resp.GetUsers(), err
}
