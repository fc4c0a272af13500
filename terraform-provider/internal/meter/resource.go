// Package meter is the resource allot_meter, and its data sources.
package meter

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// Resource returns allot_meter.
func Resource() resource.Resource { return definition.Resource() }

var definition = lifecycle.Definition[model, *allotv1.Meter]{
	Name:   "allot_meter",
	Schema: resourceSchema,
	Model:  newModel,
	Create: create,
	Read:   read,
	Update: update,
	Delete: remove,
	Import: lifecycle.Import[*allotv1.Meter]{IDPrefix: "meter_", Name: "its code", Find: find},
}

func create(ctx context.Context, api *client.Client, plan model) (*allotv1.Meter, error) {
	resp, err := api.Meters.CreateMeter(ctx, plan.createRequest())
	return resp.GetMeter(), err
}

func read(ctx context.Context, api *client.Client, id string) (*allotv1.Meter, error) {
	resp, err := api.Meters.GetMeter(ctx, &allotv1.GetMeterRequest{Id: id})
	return resp.GetMeter(), err
}

func update(ctx context.Context, api *client.Client, edit lifecycle.Edit[model]) (*allotv1.Meter, error) {
	resp, err := api.Meters.UpdateMeter(ctx, lifecycle.Changes(edit, model.updateRequest))
	return resp.GetMeter(), err
}

func remove(ctx context.Context, api *client.Client, id string) error {
	_, err := api.Meters.DeleteMeter(ctx, &allotv1.DeleteMeterRequest{Id: id})
	return err
}

func find(ctx context.Context, api *client.Client, code string) ([]*allotv1.Meter, error) {
	resp, err := api.Meters.ListMeters(ctx, &allotv1.ListMetersRequest{Code: code})
	return resp.GetMeters(), err
}
