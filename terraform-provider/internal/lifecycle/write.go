package lifecycle

import (
	"context"
	"errors"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/allot-cloud/allot/controlplane/client"
)

// DestroyReason is the reason that a delete gives for the audit log.
const DestroyReason = "Destroyed with Terraform"

const (
	// replyGrace is how long an interrupted create still listens for its reply,
	// without which the object would exist and the state not know it.
	replyGrace = 10 * time.Second
	// siblingGrace is how long a delete waits on an object that is in use. Where
	// the configuration has no reference between the two, its user may be going
	// in the same run.
	siblingGrace = 10 * time.Second
	deletePause  = 500 * time.Millisecond
)

func (r *managed[M, O]) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	var plan M
	if failed(&resp.Diagnostics, r.withWriteOnly(req.Plan, req.Config).Get(ctx, &plan)) {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, timeout(req.Plan.Raw, "create"))
	defer cancel()
	call, hangUp := outlive(ctx, replyGrace)
	defer hangUp()

	var heard warnings
	object, err := r.def.Create(heard.listen(call), r.session.API, plan)
	if err == nil {
		// Terraform keeps a state that comes with an error, and marks it tainted.
		object, err = r.await(ctx, object)
		resp.Diagnostics.Append(r.record(ctx, object, plan, req.Plan, &resp.State)...)
		resp.Diagnostics.Append(setIdentity(ctx, resp.Identity, object.GetId())...)
		resp.Diagnostics.Append(r.remember(ctx, object, resp.Private)...)
		resp.Diagnostics.Append(heard.about(r.def.Name, object.GetId()))
	}
	resp.Diagnostics.Append(r.explain(ctx, "create", err)...)
}

func (r *managed[M, O]) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	edit := Edit[M]{seen: r.recall(ctx, req.Private, &resp.Diagnostics)}
	if failed(&resp.Diagnostics, req.State.Get(ctx, &edit.Prior)) || failed(&resp.Diagnostics, r.withWriteOnly(req.Plan, req.Config).Get(ctx, &edit.Plan)) {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, timeout(req.Config.Raw, "update"))
	defer cancel()

	var heard warnings
	object, err := r.def.Update(heard.listen(ctx), r.session.API, edit)
	if err == nil {
		object, err = r.await(ctx, object)
		resp.Diagnostics.Append(r.record(ctx, object, edit.Plan, req.Plan, &resp.State)...)
		resp.Diagnostics.Append(setIdentity(ctx, resp.Identity, object.GetId())...)
		resp.Diagnostics.Append(r.remember(ctx, object, resp.Private)...)
		resp.Diagnostics.Append(heard.about(r.def.Name, object.GetId()))
	}
	resp.Diagnostics.Append(r.explain(ctx, "update", err)...)
}

func (r *managed[M, O]) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	ctx, cancel := context.WithTimeout(ctx, timeout(req.State.Raw, "delete"))
	defer cancel()
	var heard warnings
	id := text(req.State.Raw, "id")
	resp.Diagnostics.Append(r.explain(ctx, "delete", r.delete(heard.listen(ctx), id))...)
	resp.Diagnostics.Append(heard.about(r.def.Name, id))
}

// withWriteOnly returns a plan with the write-only arguments, which only the configuration has.
func (r *managed[M, O]) withWriteOnly(plan tfsdk.Plan, config tfsdk.Config) tfsdk.Plan {
	values := attributes(plan.Raw)
	for name, given := range attributes(config.Raw) {
		if r.def.Schema.Attributes[name].IsWriteOnly() {
			values[name] = given
		}
	}
	plan.Raw = tftypes.NewValue(plan.Raw.Type(), values)
	return plan
}

// delete waits out a clean-up that holds the object, such as the release of a node's last tenant.
func (r *managed[M, O]) delete(ctx context.Context, id string) error {
	patience := time.Now().Add(siblingGrace)
	for {
		err := r.def.Delete(ctx, r.session.API, id)
		refusal, _ := errors.AsType[*client.Error](err)
		switch {
		case client.IsNotFound(err):
			return nil
		case client.Reason(err) != client.ReasonInUse:
			return err
		case refusal.Metadata["settling"] == "true":
			patience = time.Now().Add(siblingGrace)
		case time.Now().After(patience):
			return err
		}
		select {
		case <-time.After(deletePause):
		case <-ctx.Done():
			return err
		}
	}
}

// await never loses the object, whatever becomes of the wait.
func (r *managed[M, O]) await(ctx context.Context, object O) (O, error) {
	if r.def.Await == nil {
		return object, nil
	}
	var unseen O
	latest, err := r.def.Await(ctx, r.session.API, object)
	if latest == unseen {
		return object, err
	}
	return latest, err
}

// record writes the state after a change: the plan, with what it left unknown
// taken from the object. Terraform rejects a state that departs from the plan,
// so what someone else changed meanwhile is left for the next refresh.
func (r *managed[M, O]) record(ctx context.Context, object O, model M, plan tfsdk.Plan, state *tfsdk.State) diag.Diagnostics {
	diags := r.store(ctx, object, model, state)
	if diags.HasError() {
		return diags
	}
	values := attributes(state.Raw)
	for name, planned := range attributes(plan.Raw) {
		if planned.IsFullyKnown() {
			values[name] = planned
		}
	}
	state.Raw = tftypes.NewValue(plan.Raw.Type(), values)
	return diags
}

// outlive returns a context that ends a while after ctx does.
func outlive(ctx context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	longer, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })
	return longer, func() { stop(); cancel() }
}
