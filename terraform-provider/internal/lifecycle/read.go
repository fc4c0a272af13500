package lifecycle

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"

	"github.com/allot-cloud/allot/controlplane/client"
)

func (r *managed[M, O]) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	// A state from a CLI without identities has none, and the framework wants one
	// even of a resource that is gone or is not refreshed.
	id := text(req.State.Raw, "id")
	if failed(&resp.Diagnostics, setIdentity(ctx, resp.Identity, id)) {
		return
	}
	if r.session.API == nil {
		resp.Diagnostics.AddWarning("Not refreshed", unknownProvider+" This plan takes the resource to be as the state has it.")
		return
	}
	var prior M
	if failed(&resp.Diagnostics, req.State.Get(ctx, &prior)) {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, defaultTimeout)
	defer cancel()

	object, err := r.def.Read(ctx, r.session.API, id)
	if err != nil && !client.IsNotFound(err) {
		resp.Diagnostics.Append(r.explain(ctx, "read", err)...)
		return
	}
	why := "Allot no longer has it, or the provider's token can't see it."
	if err == nil {
		why = r.ended(object)
	}
	if why == "" {
		resp.Diagnostics.Append(r.store(ctx, object, prior, &resp.State)...)
		resp.Diagnostics.Append(r.remember(ctx, object, resp.Private)...)
		return
	}
	// Terraform folds warnings that share a summary into one, so each names its object.
	resp.Diagnostics.AddWarning(fmt.Sprintf("%s %s is gone", r.def.Name, id),
		why+"\n\nIt leaves the state, and is created again if the configuration still has it.")
	resp.State.RemoveResource(ctx)
}

// store puts an object in the state, and warns if it is in trouble.
func (r *managed[M, O]) store(ctx context.Context, object O, prior M, state *tfsdk.State) diag.Diagnostics {
	diags := state.Set(ctx, r.def.Model(object, prior))
	if r.def.Notice != nil {
		if summary, detail := r.def.Notice(object); summary != "" {
			diags.AddWarning(summary, detail)
		}
	}
	return diags
}

func (r *managed[M, O]) ended(object O) string {
	if r.def.Ended == nil {
		return ""
	}
	return r.def.Ended(object)
}
