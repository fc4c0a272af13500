package lifecycle

import (
	"context"
	"encoding/json"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"github.com/allot-cloud/allot/terraform-provider/internal/session"
)

// A Change is one resource's plan, for its definition to amend.
type Change[M any] struct {
	Session *session.Session
	Config  M
	// Prior is nil for a new resource, and for the new half of a replacement,
	// which Terraform plans in a second call.
	Prior *M
	// PriorID is the object in the state, also in that second call. It is empty
	// for a tainted resource, which Terraform plans as new.
	PriorID string
	Plan    M
	// Replace takes the attributes whose change forces a replacement.
	Replace path.Paths
	// Needed keeps an update in which no argument changes, as when it only delivers a write-only one.
	Needed bool
}

func (r *managed[M, O]) ValidateConfig(ctx context.Context, req resource.ValidateConfigRequest, resp *resource.ValidateConfigResponse) {
	var config M
	if r.def.Validate != nil && !failed(&resp.Diagnostics, req.Config.Get(ctx, &config)) {
		resp.Diagnostics.Append(r.def.Validate(config)...)
	}
}

func (r *managed[M, O]) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	if req.Plan.Raw.IsNull() {
		return
	}
	change := &Change[M]{Session: r.session}
	if r.def.Plan != nil && failed(&resp.Diagnostics, r.amend(ctx, change, req, resp)) || change.Needed {
		return
	}
	// The framework makes computed attributes unknown on seeing any difference,
	// before plan modifiers have found it to be one of spelling alone.
	if !req.State.Raw.IsNull() && len(resp.RequiresReplace) == 0 && r.sameArguments(req, resp) {
		resp.Plan.Raw = req.State.Raw
	}
}

func (r *managed[M, O]) amend(ctx context.Context, change *Change[M], req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) (diags diag.Diagnostics) {
	change.PriorID = priorID(ctx, req, resp, &diags)
	diags.Append(req.Config.Get(ctx, &change.Config)...)
	diags.Append(req.State.Get(ctx, &change.Prior)...)
	if failed(&diags, req.Plan.Get(ctx, &change.Plan)) {
		return diags
	}
	ctx, cancel := context.WithTimeout(ctx, defaultTimeout)
	defer cancel()
	diags.Append(r.def.Plan(ctx, change)...)
	resp.RequiresReplace = change.Replace
	return append(diags, resp.Plan.Set(ctx, change.Plan)...)
}

// priorID hands the ID from the first call of a replacement to the second, in
// the private state, which is all that Terraform carries between the two.
func priorID(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse, diags *diag.Diagnostics) string {
	const key = "prior_id"
	id := text(req.State.Raw, "id")
	if id != "" {
		quoted, _ := json.Marshal(id)
		diags.Append(resp.Private.SetKey(ctx, key, quoted)...)
		return id
	}
	quoted, found := req.Private.GetKey(ctx, key)
	if diags.Append(found...); json.Unmarshal(quoted, &id) != nil {
		return ""
	}
	return id
}

func (r *managed[M, O]) sameArguments(req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) bool {
	prior, plan := attributes(req.State.Raw), attributes(resp.Plan.Raw)
	for name, a := range r.def.Schema.Attributes {
		if (a.IsRequired() || a.IsOptional()) && !a.IsWriteOnly() && !plan[name].Equal(prior[name]) {
			return false
		}
	}
	return true
}
