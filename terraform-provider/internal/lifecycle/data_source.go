package lifecycle

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/terraform-provider/internal/session"
)

// A Query describes one type of data source, whose state is an M.
type Query[M any] struct {
	// Name is the type's name, such as "allot_balance".
	Name   string
	Schema schema.Schema
	Read   func(ctx context.Context, api *client.Client, config M) (M, error)
	// Validate, if set, checks what no attribute can alone. Any value may be unknown.
	Validate func(config M) diag.Diagnostics
}

// DataSource returns a data source for the framework.
func (q *Query[M]) DataSource() datasource.DataSourceWithConfigure { return &source[M]{query: q} }

type source[M any] struct {
	query   *Query[M]
	session *session.Session
}

func (s *source[M]) Metadata(_ context.Context, _ datasource.MetadataRequest, resp *datasource.MetadataResponse) {
	resp.TypeName = s.query.Name
}

func (s *source[M]) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = s.query.Schema
}

func (s *source[M]) Configure(_ context.Context, req datasource.ConfigureRequest, _ *datasource.ConfigureResponse) {
	s.session, _ = req.ProviderData.(*session.Session)
}

func (s *source[M]) ValidateConfig(ctx context.Context, req datasource.ValidateConfigRequest, resp *datasource.ValidateConfigResponse) {
	var config M
	if s.query.Validate != nil && !failed(&resp.Diagnostics, req.Config.Get(ctx, &config)) {
		resp.Diagnostics.Append(s.query.Validate(config)...)
	}
}

func (s *source[M]) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	summary := "Can't read " + s.query.Name
	if s.session.API == nil {
		resp.Diagnostics.AddError(summary, unknownProvider+
			" Give this data source a depends_on with the resource that the value comes from, so that it is read then.")
		return
	}
	var config M
	if failed(&resp.Diagnostics, req.Config.Get(ctx, &config)) {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, defaultTimeout)
	defer cancel()
	state, err := s.query.Read(ctx, s.session.API, config)
	if err != nil {
		resp.Diagnostics.Append(explain(ctx, s.query.Schema, summary, err, "")...)
		return
	}
	resp.Diagnostics.Append(resp.State.Set(ctx, state)...)
}
