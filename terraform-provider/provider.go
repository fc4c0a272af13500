// Package provider is Allot's provider for Terraform and OpenTofu.
//
// Each resource has a package under internal, which describes it to the
// skeleton in internal/lifecycle. The server is reached through the SDK alone.
package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral"
	framework "github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/internal/version"
	"github.com/allot-cloud/allot/terraform-provider/internal/aicredential"
	"github.com/allot-cloud/allot/terraform-provider/internal/aimodel"
	"github.com/allot-cloud/allot/terraform-provider/internal/allocation"
	"github.com/allot-cloud/allot/terraform-provider/internal/apikey"
	"github.com/allot-cloud/allot/terraform-provider/internal/balance"
	"github.com/allot-cloud/allot/terraform-provider/internal/entitlements"
	"github.com/allot-cloud/allot/terraform-provider/internal/featureflag"
	"github.com/allot-cloud/allot/terraform-provider/internal/membership"
	"github.com/allot-cloud/allot/terraform-provider/internal/meter"
	"github.com/allot-cloud/allot/terraform-provider/internal/moduleoverride"
	"github.com/allot-cloud/allot/terraform-provider/internal/node"
	"github.com/allot-cloud/allot/terraform-provider/internal/oidctrust"
	"github.com/allot-cloud/allot/terraform-provider/internal/org"
	"github.com/allot-cloud/allot/terraform-provider/internal/plan"
	"github.com/allot-cloud/allot/terraform-provider/internal/policykey"
	"github.com/allot-cloud/allot/terraform-provider/internal/project"
	"github.com/allot-cloud/allot/terraform-provider/internal/quotaoverride"
	"github.com/allot-cloud/allot/terraform-provider/internal/role"
	"github.com/allot-cloud/allot/terraform-provider/internal/rule"
	"github.com/allot-cloud/allot/terraform-provider/internal/serviceaccount"
	"github.com/allot-cloud/allot/terraform-provider/internal/sku"
	"github.com/allot-cloud/allot/terraform-provider/internal/usage"
	"github.com/allot-cloud/allot/terraform-provider/internal/user"
	"github.com/allot-cloud/allot/terraform-provider/internal/webhook"
)

//go:generate go run ./internal/docgen

// New returns a provider that is not configured yet.
func New() framework.Provider { return allot{} }

type allot struct{}

func (allot) Metadata(_ context.Context, _ framework.MetadataRequest, resp *framework.MetadataResponse) {
	resp.TypeName, resp.Version = "allot", version.Version
}

func (allot) Resources(context.Context) []func() resource.Resource {
	return []func() resource.Resource{
		aicredential.Resource,
		aimodel.Resource,
		allocation.Resource,
		apikey.Resource,
		featureflag.Resource,
		membership.Resource,
		meter.Resource,
		moduleoverride.Resource,
		node.Resource,
		oidctrust.Resource,
		org.Resource,
		plan.Resource,
		policykey.Resource,
		project.Resource,
		quotaoverride.Resource,
		role.Resource,
		rule.Resource,
		serviceaccount.Resource,
		sku.Resource,
		user.Resource,
		webhook.Resource,
	}
}

func (allot) EphemeralResources(context.Context) []func() ephemeral.EphemeralResource {
	return []func() ephemeral.EphemeralResource{allocation.CredentialResource}
}

func (allot) DataSources(context.Context) []func() datasource.DataSource {
	return []func() datasource.DataSource{
		aicredential.DataSource,
		aicredential.ListDataSource,
		aimodel.DataSource,
		aimodel.ListDataSource,
		allocation.DataSource,
		allocation.ListDataSource,
		allocation.QuoteDataSource,
		apikey.DataSource,
		apikey.ListDataSource,
		balance.DataSource,
		entitlements.DataSource,
		featureflag.DataSource,
		featureflag.ListDataSource,
		membership.DataSource,
		membership.ListDataSource,
		meter.DataSource,
		meter.ListDataSource,
		moduleoverride.DataSource,
		moduleoverride.ListDataSource,
		node.DataSource,
		node.KeyDataSource,
		node.ListDataSource,
		oidctrust.DataSource,
		oidctrust.ListDataSource,
		org.DataSource,
		org.ListDataSource,
		plan.DataSource,
		plan.ListDataSource,
		policykey.DataSource,
		policykey.ListDataSource,
		project.DataSource,
		project.ListDataSource,
		quotaoverride.DataSource,
		quotaoverride.ListDataSource,
		role.DataSource,
		role.ListDataSource,
		rule.DataSource,
		rule.ListDataSource,
		serviceaccount.DataSource,
		serviceaccount.ListDataSource,
		sku.DataSource,
		sku.ListDataSource,
		usage.DataSource,
		user.DataSource,
		user.ListDataSource,
		webhook.DataSource,
		webhook.ListDataSource,
	}
}
