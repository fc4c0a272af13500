// Package lifecycle is the skeleton that every resource and data source shares.
//
// A resource gives its schema and one function for each call to the API. The
// skeleton does what must be alike for all: it keeps in state whatever exists,
// drops what is gone, overwrites no change that the plan didn't see, bounds each
// wait, and words the server's errors and warnings.
package lifecycle

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/terraform-provider/internal/session"
)

// An Object is what the API returns for a resource: a pointer to a message.
type Object interface {
	comparable
	proto.Message
	GetId() string
}

// A Definition describes one type of resource, whose state is an M and whose
// object in the API is an O.
type Definition[M any, O Object] struct {
	// Name is the type's name, such as "allot_org".
	Name   string
	Schema schema.Schema
	// Model converts an object to state. It takes from prior what the server
	// doesn't keep: a secret, or the user's spelling of a value.
	Model func(object O, prior M) M

	// Create makes one call. Whatever takes longer belongs in Await.
	Create func(ctx context.Context, api *client.Client, plan M) (O, error)
	Read   func(ctx context.Context, api *client.Client, id string) (O, error)
	Update func(ctx context.Context, api *client.Client, edit Edit[M]) (O, error)
	Delete func(ctx context.Context, api *client.Client, id string) error
	Import Import[O]

	// The rest is optional.

	// Await waits until an object that was just created or updated is ready. With
	// an error it returns the object as last seen, if it saw it.
	Await func(ctx context.Context, api *client.Client, object O) (O, error)
	// Ended says why an object that can still be read no longer exists for
	// Terraform. It returns "" for one that does.
	Ended func(object O) string
	// Notice gives a warning about an object that is in trouble, or "" for none.
	Notice func(object O) (summary, detail string)
	// Validate checks what no attribute can alone. Any value may be unknown.
	Validate func(config M) diag.Diagnostics
	// Plan amends the plan of anything but a destroy.
	Plan func(ctx context.Context, change *Change[M]) diag.Diagnostics
}

// Resource returns a resource for the framework.
func (d *Definition[M, O]) Resource() Resource { return &managed[M, O]{def: d} }

// A Resource has each ability that the framework would otherwise look for in silence.
type Resource interface {
	resource.ResourceWithConfigure
	resource.ResourceWithIdentity
	resource.ResourceWithImportState
	resource.ResourceWithModifyPlan
	resource.ResourceWithValidateConfig
}

type managed[M any, O Object] struct {
	def     *Definition[M, O]
	session *session.Session
}

func (r *managed[M, O]) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = r.def.Name
}

func (r *managed[M, O]) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = r.def.Schema
}

func (r *managed[M, O]) Configure(_ context.Context, req resource.ConfigureRequest, _ *resource.ConfigureResponse) {
	r.session, _ = req.ProviderData.(*session.Session)
}

// failed adds found to diags, and reports whether there is an error.
func failed(diags *diag.Diagnostics, found diag.Diagnostics) bool {
	diags.Append(found...)
	return diags.HasError()
}
