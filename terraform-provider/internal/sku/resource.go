// Package sku is the resource allot_sku, and its data sources.
package sku

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/session"
)

// Resource returns allot_sku.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.Sku]{
	Name:   "allot_sku",
	Schema: resourceSchema,
	Model:  newModel,
	Create: create,
	Read:   read,
	Update: update,
	Delete: remove,
	Import: lifecycle.Import[*allotv1.Sku]{IDPrefix: "sku_", Name: "its code", Find: find},
	Plan:   announce,
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.Sku, error) {
	resp, err := api.Skus.CreateSku(ctx, plan.createRequest())
	return resp.GetSku(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.Sku, error) {
	resp, err := api.Skus.GetSku(ctx, &allotv1.GetSkuRequest{Id: id})
	return resp.GetSku(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.Sku, error) {
	resp, err := api.Skus.UpdateSku(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetSku(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Skus.DeleteSku(ctx, &allotv1.DeleteSkuRequest{Id: id})
	return err
}

func find(ctx context.Context, api *client.Client, code string) ([]*allotv1.Sku, error) {
	resp, err := api.Skus.ListSkus(ctx, &allotv1.ListSkusRequest{Code: code})
	return resp.GetSkus(), err
}

// announce tells the allocations that are planned later what becomes of this SKU.
func announce(_ context.Context, c *lifecycle.Change[model]) diag.Diagnostics {
	var planned session.PlannedSKU
	if c.Prior != nil {
		planned.PriorCode = c.Prior.Code.ValueString()
	}
	if argument.Given(c.Plan.PricePerHourMinor) {
		planned.PricePerHourMinor = c.Plan.PricePerHourMinor.ValueInt64Pointer()
	}
	if argument.Given(c.Plan.Code) {
		c.Session.SKUs.Record(c.Plan.Code.ValueString(), planned)
	}
	return nil
}
