package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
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
				Description: "The server's URL. `ALLOT_ENDPOINT` when left out.",
				Optional:    true,
			},
			"token": schema.StringAttribute{
				Description: "An API key, an operator's or a tenant's. `ALLOT_TOKEN` when left out.",
				Optional:    true,
				Sensitive:   true,
			},
			"preflight": schema.StringAttribute{
				Description: "What a plan does for each new allocation. `warn`, the default, shows its price, the org's runway " +
					"and the admission verdict. `error` also fails the plan on a denial. `off` asks nothing.",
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
	// The environment may name another server or a stronger caller than the
	// value that is still to come, so it never stands in for an unknown one.
	if !cfg.Endpoint.IsUnknown() && !cfg.Token.IsUnknown() {
		s.API = connect(cfg, req.TerraformVersion, &resp.Diagnostics)
	}
	resp.ResourceData, resp.DataSourceData = s, s
}

func connect(cfg config, cliVersion string, diags *diag.Diagnostics) *client.Client {
	endpoint := setting(cfg.Endpoint, "endpoint", client.EndpointVar, "the server's URL", diags)
	token := setting(cfg.Token, "token", client.TokenVar, "an API key", diags)
	if diags.HasError() {
		return nil
	}
	api, err := client.New(client.Config{
		Endpoint:  endpoint,
		Token:     token,
		UserAgent: fmt.Sprintf("terraform-provider-allot/%s Terraform/%s", version.Version, cliVersion),
	})
	if err != nil {
		name := "token"
		if errors.Is(err, client.ErrEndpoint) {
			name = "endpoint"
		}
		diags.AddAttributeError(path.Root(name), "Invalid "+name, fmt.Sprintf("The provider's %s.", err))
	}
	return api
}

// setting returns an argument's value, or its variable's when it is left out.
// An empty argument is a mistake, and not a way to ask for the variable.
func setting(value types.String, name, variable, want string, diags *diag.Diagnostics) string {
	text := value.ValueString()
	next := fmt.Sprintf("%s is empty. Set it to %s, or leave it out and export %s.", name, want, variable)
	if value.IsNull() {
		text = os.Getenv(variable)
		next = fmt.Sprintf("Set %s in the provider block to %s, or export %s. "+
			"With allot dev, source the file env in its data folder.", name, want, variable)
	}
	if strings.TrimSpace(text) == "" {
		diags.AddAttributeError(path.Root(name), "Missing "+name, next)
	}
	return text
}
