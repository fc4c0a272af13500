// Package oidctrust is the resource allot_oidc_trust, and its data sources.
package oidctrust

import (
	"context"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// Resource returns allot_oidc_trust.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.OidcTrust]{
	Name:     "allot_oidc_trust",
	Schema:   resourceSchema,
	Model:    newModel,
	Create:   create,
	Read:     read,
	Update:   update,
	Delete:   remove,
	Import:   lifecycle.Import[*allotv1.OidcTrust]{IDPrefix: "trust_", Name: "SERVICE_ACCOUNT_ID/SUBJECT", Find: find},
	Validate: validateClaims,
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.OidcTrust, error) {
	resp, err := api.Trusts.CreateOidcTrust(ctx, plan.createRequest())
	return resp.GetOidcTrust(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.OidcTrust, error) {
	resp, err := api.Trusts.GetOidcTrust(ctx, &allotv1.GetOidcTrustRequest{Id: id})
	return resp.GetOidcTrust(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.OidcTrust, error) {
	resp, err := api.Trusts.UpdateOidcTrust(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetOidcTrust(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Trusts.DeleteOidcTrust(ctx, &allotv1.DeleteOidcTrustRequest{Id: id})
	return err
}

func find(ctx context.Context, api *client.Client, ref string) ([]*allotv1.OidcTrust, error) {
	accountID, subject, _ := strings.Cut(ref, "/")
	trusts, err := client.Collect(client.All(ctx, api.Trusts.ListOidcTrusts,
		&allotv1.ListOidcTrustsRequest{ServiceAccountId: accountID}, (*allotv1.ListOidcTrustsResponse).GetOidcTrusts))
	return slices.DeleteFunc(trusts, func(trust *allotv1.OidcTrust) bool { return trust.Subject != subject }), err
}
