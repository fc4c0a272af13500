// Package featureflag is the resource allot_feature_flag, and its data sources.
package featureflag

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/org"
)

// Resource returns allot_feature_flag.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.FeatureFlag]{
	Name:   "allot_feature_flag",
	Schema: resourceSchema,
	Model:  newModel,
	Create: create,
	Read:   read,
	Update: update,
	Delete: remove,
	Import: lifecycle.Import[*allotv1.FeatureFlag]{IDPrefix: "flag_", Name: "ORG_ID_OR_SLUG/KEY", Find: find},
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.FeatureFlag, error) {
	resp, err := api.Entitlements.CreateFeatureFlag(ctx, plan.createRequest())
	return resp.GetFeatureFlag(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.FeatureFlag, error) {
	resp, err := api.Entitlements.GetFeatureFlag(ctx, &allotv1.GetFeatureFlagRequest{Id: id})
	return resp.GetFeatureFlag(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.FeatureFlag, error) {
	resp, err := api.Entitlements.UpdateFeatureFlag(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetFeatureFlag(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Entitlements.DeleteFeatureFlag(ctx, &allotv1.DeleteFeatureFlagRequest{Id: id})
	return err
}

func find(ctx context.Context, api *client.Client, ref string) ([]*allotv1.FeatureFlag, error) {
	return org.FindIn(ctx, api, ref, func(orgID, key string) ([]*allotv1.FeatureFlag, error) {
		resp, err := api.Entitlements.ListFeatureFlags(ctx, &allotv1.ListFeatureFlagsRequest{OrgId: orgID, Key: key})
		return resp.GetFeatureFlags(), err
	})
}
