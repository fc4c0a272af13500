// Command noop is a Terraform provider that does nothing. Its one resource has
// the schema of allot_org, so applying it costs what Terraform and the plugin
// framework cost, and no more.
package main

import (
	"context"
	"crypto/rand"
	"log"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
)

func main() {
	// It takes Allot's address, so that both are installed in the same way, and
	// serve the same configuration.
	options := providerserver.ServeOpts{Address: "registry.terraform.io/allot-cloud/allot"}
	if err := providerserver.Serve(context.Background(), func() provider.Provider { return noop{} }, options); err != nil {
		log.Fatal(err)
	}
}

type noop struct{}

func (noop) Metadata(_ context.Context, _ provider.MetadataRequest, resp *provider.MetadataResponse) {
	resp.TypeName = "allot"
}

func (noop) Schema(context.Context, provider.SchemaRequest, *provider.SchemaResponse) {}

func (noop) Configure(context.Context, provider.ConfigureRequest, *provider.ConfigureResponse) {}

func (noop) DataSources(context.Context) []func() datasource.DataSource { return nil }

func (noop) Resources(context.Context) []func() resource.Resource {
	return []func() resource.Resource{func() resource.Resource { return org{} }}
}

type org struct{}

func (org) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = "allot_org"
}

func (org) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema.Attributes = map[string]schema.Attribute{
		"slug":          schema.StringAttribute{Required: true},
		"plan":          schema.StringAttribute{Required: true},
		"display_name":  schema.StringAttribute{Optional: true},
		"contact_name":  schema.StringAttribute{Optional: true},
		"contact_email": schema.StringAttribute{Optional: true},
		"suspended":     schema.BoolAttribute{Optional: true},
		"allowance": schema.SingleNestedAttribute{Optional: true, Attributes: map[string]schema.Attribute{
			"monthly_minor":     schema.Int64Attribute{Required: true},
			"max_balance_minor": schema.Int64Attribute{Optional: true},
		}},
		"id":             schema.StringAttribute{Computed: true},
		"status":         schema.StringAttribute{Computed: true},
		"effective_plan": schema.StringAttribute{Computed: true},
		"currency":       schema.StringAttribute{Computed: true},
	}
}

func (org) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	resp.State.Raw = req.Plan.Raw
	for name, value := range map[string]string{"id": rand.Text(), "status": "active", "effective_plan": "bench", "currency": "USD"} {
		resp.Diagnostics.Append(resp.State.SetAttribute(ctx, path.Root(name), value)...)
	}
}

func (org) Read(context.Context, resource.ReadRequest, *resource.ReadResponse) {}

func (org) Update(context.Context, resource.UpdateRequest, *resource.UpdateResponse) {}

func (org) Delete(context.Context, resource.DeleteRequest, *resource.DeleteResponse) {}
