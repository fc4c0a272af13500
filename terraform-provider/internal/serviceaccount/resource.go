// Package serviceaccount is the resource allot_service_account, and its data sources.
package serviceaccount

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/org"
)

// Resource returns allot_service_account.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.ServiceAccount]{
	Name:   "allot_service_account",
	Schema: resourceSchema,
	Model:  newModel,
	Create: create,
	Read:   read,
	Update: update,
	Delete: remove,
	Import: lifecycle.Import[*allotv1.ServiceAccount]{IDPrefix: "sa_", Name: "ORG_ID_OR_SLUG/NAME, or NAME alone for a platform role", Find: find},
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.ServiceAccount, error) {
	resp, err := api.Identity.CreateServiceAccount(ctx, plan.createRequest())
	return resp.GetServiceAccount(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.ServiceAccount, error) {
	resp, err := api.Identity.GetServiceAccount(ctx, &allotv1.GetServiceAccountRequest{Id: id})
	return resp.GetServiceAccount(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.ServiceAccount, error) {
	resp, err := api.Identity.UpdateServiceAccount(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetServiceAccount(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Identity.DeleteServiceAccount(ctx, &allotv1.DeleteServiceAccountRequest{Id: id})
	return err
}

func find(ctx context.Context, api *client.Client, ref string) ([]*allotv1.ServiceAccount, error) {
	return org.FindInOrPlatform(ctx, api, ref, func(orgID, name string) ([]*allotv1.ServiceAccount, error) {
		req := &allotv1.ListServiceAccountsRequest{OrgId: orgID, Name: name}
		return client.Collect(client.All(ctx, api.Identity.ListServiceAccounts, req, (*allotv1.ListServiceAccountsResponse).GetServiceAccounts))
	})
}
