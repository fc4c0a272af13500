// Package quotaoverride is the resource allot_quota_override, and its data sources.
package quotaoverride

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/org"
)

// Resource returns allot_quota_override.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.QuotaOverride]{
	Name:     "allot_quota_override",
	Schema:   resourceSchema,
	Model:    newModel,
	Create:   create,
	Read:     read,
	Update:   update,
	Delete:   remove,
	Import:   lifecycle.Import[*allotv1.QuotaOverride]{IDPrefix: "quota_", Name: "ORG_ID_OR_SLUG/METER", Find: find},
	Validate: validate,
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.QuotaOverride, error) {
	resp, err := api.Entitlements.CreateQuotaOverride(ctx, plan.createRequest())
	return resp.GetQuotaOverride(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.QuotaOverride, error) {
	resp, err := api.Entitlements.GetQuotaOverride(ctx, &allotv1.GetQuotaOverrideRequest{Id: id})
	return resp.GetQuotaOverride(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.QuotaOverride, error) {
	resp, err := api.Entitlements.UpdateQuotaOverride(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetQuotaOverride(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Entitlements.DeleteQuotaOverride(ctx, &allotv1.DeleteQuotaOverrideRequest{Id: id})
	return err
}

func find(ctx context.Context, api *client.Client, ref string) ([]*allotv1.QuotaOverride, error) {
	return org.FindIn(ctx, api, ref, func(orgID, meter string) ([]*allotv1.QuotaOverride, error) {
		resp, err := api.Entitlements.ListQuotaOverrides(ctx, &allotv1.ListQuotaOverridesRequest{OrgId: orgID, Meter: meter})
		return resp.GetQuotaOverrides(), err
	})
}
