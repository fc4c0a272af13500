package lifecycle

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/ephemeral"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral/schema"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/terraform-provider/internal/session"
)

// An Ephemeral describes one type of ephemeral resource, whose result is an M.
type Ephemeral[M any] struct {
	// Name is the type's name, such as "allot_ssh_credential".
	Name   string
	Schema schema.Schema
	Open   func(ctx context.Context, api *client.Client, config M) (M, error)
}

// Resource returns an ephemeral resource for the framework.
func (e *Ephemeral[M]) Resource() ephemeral.EphemeralResourceWithConfigure {
	return &opener[M]{kind: e}
}

type opener[M any] struct {
	kind    *Ephemeral[M]
	session *session.Session
}

func (o *opener[M]) Metadata(_ context.Context, _ ephemeral.MetadataRequest, resp *ephemeral.MetadataResponse) {
	resp.TypeName = o.kind.Name
}

func (o *opener[M]) Schema(_ context.Context, _ ephemeral.SchemaRequest, resp *ephemeral.SchemaResponse) {
	resp.Schema = o.kind.Schema
}

func (o *opener[M]) Configure(_ context.Context, req ephemeral.ConfigureRequest, _ *ephemeral.ConfigureResponse) {
	o.session, _ = req.ProviderData.(*session.Session)
}

func (o *opener[M]) Open(ctx context.Context, req ephemeral.OpenRequest, resp *ephemeral.OpenResponse) {
	summary := "Can't open " + o.kind.Name
	if o.session.API == nil {
		resp.Diagnostics.AddError(summary, unknownProvider+
			" Give this resource a depends_on with the one that the value comes from, so that it is opened then.")
		return
	}
	var config M
	if failed(&resp.Diagnostics, req.Config.Get(ctx, &config)) {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, defaultTimeout)
	defer cancel()
	result, err := o.kind.Open(ctx, o.session.API, config)
	if err != nil {
		resp.Diagnostics.Append(explain(ctx, o.kind.Schema, summary, err, "")...)
		return
	}
	resp.Diagnostics.Append(resp.Result.Set(ctx, result)...)
}
