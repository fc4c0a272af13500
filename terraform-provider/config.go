package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	framework "github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/provider/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/version"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/session"
)

type config struct {
	Endpoint  types.String `tfsdk:"endpoint"`
	Token     types.String `tfsdk:"token"`
	Preflight types.String `tfsdk:"preflight"`
}

func (allot) Schema(_ context.Context, _ framework.SchemaRequest, resp *framework.SchemaResponse) {
	resp.Schema = schema.Schema{
		Description: "Manages Allot, which rents GPU machines to tenants and meters them. " +
			"A plan shows each new allocation's price and whether it would be admitted.",
		Attributes: map[string]schema.Attribute{
			"endpoint": schema.StringAttribute{
				Description: "The server's URL. When left out, `ALLOT_ENDPOINT`, or else that of the login saved by `allot login`.",
				Optional:    true,
			},
			"token": schema.StringAttribute{
				Description: "An API key, an operator's or a tenant's. When left out, the first of: `ALLOT_TOKEN`; the file at `ALLOT_TOKEN_FILE`; " +
					"the GitHub Actions job's ID token, if `ALLOT_SERVICE_ACCOUNT` is set; the login saved by `allot login`.",
				Optional:  true,
				Sensitive: true,
			},
			"preflight": schema.StringAttribute{
				Description: "What a plan does for each new allocation. `warn`, the default, shows its price, the org's runway " +
					"and the admission verdict. `error` also fails the plan on a denial. `off` asks nothing, and replays no `allot_rule`.",
				Optional:   true,
				Validators: []validator.String{argument.OneOf(session.PreflightWarn, session.PreflightError, session.PreflightOff)},
			},
		},
	}
}

// Configure makes no call, so a run costs only what its resources ask.
func (allot) Configure(ctx context.Context, req framework.ConfigureRequest, resp *framework.ConfigureResponse) {
	var cfg config
	if resp.Diagnostics.Append(req.Config.Get(ctx, &cfg)...); resp.Diagnostics.HasError() {
		return
	}
	s := &session.Session{}
	if !cfg.Preflight.IsUnknown() {
		s.Preflight = cmp.Or(cfg.Preflight.ValueString(), session.PreflightWarn)
	}
	// The environment or a saved login may name another server or a stronger caller
	// than the value that is still to come, so neither stands in for an unknown one.
	if !cfg.Endpoint.IsUnknown() && !cfg.Token.IsUnknown() {
		s.API = connect(cfg, req.TerraformVersion, &resp.Diagnostics)
	}
	resp.ResourceData, resp.DataSourceData, resp.EphemeralResourceData = s, s, s
}

func connect(cfg config, cliVersion string, diags *diag.Diagnostics) *client.Client {
	diags.Append(notEmpty(cfg.Endpoint, "endpoint", "the server's URL"), notEmpty(cfg.Token, "token", "an API key"))
	if diags.HasError() {
		return nil
	}
	found, err := client.LoadConfig(cfg.Endpoint.ValueString(), cfg.Token.ValueString())
	if err != nil {
		diags.Append(unusable(err))
		return nil
	}
	found.UserAgent = fmt.Sprintf("terraform-provider-allot/%s Terraform/%s", version.Version, cliVersion)
	api, err := client.New(found)
	if err != nil {
		diags.Append(unusable(err))
	}
	return api
}

// notEmpty refuses an empty argument, which is a mistake and not a way to ask for the environment's.
func notEmpty(value types.String, name, want string) diag.Diagnostic {
	if value.IsNull() || strings.TrimSpace(value.ValueString()) != "" {
		return nil
	}
	return argument.Invalid(path.Root(name), "is empty; set it to "+want+", or leave it out to use the environment or the login saved by allot login")
}

// unusable blames the argument that an error of the SDK starts with.
func unusable(err error) diag.Diagnostic {
	name := "token"
	if errors.Is(err, client.ErrEndpoint) {
		name = "endpoint"
	}
	return diag.NewAttributeErrorDiagnostic(path.Root(name), "No usable "+name, fmt.Sprintf("The provider's %s.\n\n"+
		"The argument %s of the provider block comes before the environment. With allot dev, source the file env in its data folder.", err, name))
}
