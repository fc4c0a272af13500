package lifecycle

import (
	"context"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/controlplane/client"
)

// Import says how a resource is found from what the user types.
type Import[O Object] struct {
	// IDPrefix starts each ID, such as "org_".
	IDPrefix string
	// Name describes the natural name, such as "its slug".
	Name string
	// Find returns every object that has the natural name.
	Find func(ctx context.Context, api *client.Client, name string) ([]O, error)
}

func (r *managed[M, O]) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	if r.session.API == nil {
		resp.Diagnostics.AddError("Can't import "+r.def.Name, unknownProvider+" Apply what it comes from first, with -target.")
		return
	}
	ctx, cancel := context.WithTimeout(ctx, defaultTimeout)
	defer cancel()
	id, err := r.target(ctx, req)
	if failed(&resp.Diagnostics, r.explain(ctx, "import", err)) {
		return
	}
	resp.Diagnostics.Append(resp.State.SetAttribute(ctx, path.Root("id"), id)...)
	resp.Diagnostics.Append(setIdentity(ctx, resp.Identity, id)...)
	if _, ok := r.def.Schema.Attributes["timeouts"]; ok {
		resp.Diagnostics.Append(resp.State.SetAttribute(ctx, path.Root("timeouts"), noTimeouts)...)
	}
}

// target returns the ID of the object that an import asks for.
func (r *managed[M, O]) target(ctx context.Context, req resource.ImportStateRequest) (string, error) {
	if req.ID != "" || req.Identity.Raw.IsNull() {
		return r.identify(ctx, req.ID)
	}
	id := text(req.Identity.Raw, "id")
	err := r.exists(ctx, id)
	if noSuch(err) {
		return "", Problemf("There is none with that identity. Its id is an ID (%s…); to import by name, give the block an id in place of identity.",
			r.def.Import.IDPrefix)
	}
	return id, err
}

// exists returns nil if there is a live object with the ID.
func (r *managed[M, O]) exists(ctx context.Context, id string) error {
	object, err := r.def.Read(ctx, r.session.API, id)
	if err == nil && r.ended(object) != "" {
		return Problemf("%s There is nothing left to import.", r.ended(object))
	}
	return err
}

// identify tries ref as an ID and then as a name, since a name may look like an ID.
func (r *managed[M, O]) identify(ctx context.Context, ref string) (string, error) {
	how := r.def.Import
	if strings.HasPrefix(ref, how.IDPrefix) {
		if err := r.exists(ctx, ref); !noSuch(err) {
			return ref, err
		}
	}
	found, err := how.Find(ctx, r.session.API, ref)
	if err != nil && !noSuch(err) {
		return "", err
	}
	var ids []string
	for _, object := range found {
		ids = append(ids, object.GetId())
	}
	switch {
	case len(ids) == 0 || ref == "":
		return "", Problemf("There is none with that ID or name. Give its ID (%s…), or %s.", how.IDPrefix, how.Name)
	case len(ids) > 1:
		return "", Problemf("Several have that name. Import one by its ID: %s.", strings.Join(ids, ", "))
	}
	return ids[0], nil
}

func noSuch(err error) bool {
	return client.IsNotFound(err) || client.Reason(err) == client.ReasonInvalidArgument
}
