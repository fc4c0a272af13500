package plancheck

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The types that need more than their table entry.
const (
	allocationType = "allot_allocation"
	nodeType       = "allot_node"
	ruleType       = "allot_rule"
	keyType        = "allot_policy_key"
	modelType      = "allot_ai_model"
)

const reason = "A check of a Terraform plan"

// remove rehearses the destruction of what the state has.
func (c *check) remove(ctx context.Context, p *planned) error {
	call := c.Kinds[p.rank].remove
	req := call.request()
	if err := fill(req, arguments{"id": p.Before.GetFields()["id"], "reason": structpb.NewStringValue(reason)}); err != nil {
		return err
	}
	resp, _, err := c.call(ctx, call, req)
	if refusal, ok := errors.AsType[*fault.Error](err); ok && (refusal.Reason == fault.NotFound || refusal.Reason == fault.InvalidStateTransition) {
		return nil // It is gone already, which the provider takes as done.
	}
	// A release that is tried again ended the rent the first time.
	billed := p.Before.GetFields()["state"].GetStringValue() != "release_failed"
	if released, ok := resp.(*allotv1.ReleaseAllocationResponse); ok && err == nil && billed {
		a := released.Allocation
		c.addCost(p, a.OrgId, -a.PricePerHourMinor*int64(a.NodeCount))
	}
	return err
}

// write rehearses a creation or an update, if all its arguments are known.
func (c *check) write(ctx context.Context, p *planned) error {
	args, missing := c.argumentsOf(p)
	if p.Type == allocationType && p.Action != update {
		if err := c.price(ctx, p, args); err != nil {
			return err
		}
	}
	if missing != "" {
		c.leaveOut(p, missing)
		return nil
	}
	if p.result.Verdict == denied {
		return nil // The old half of its replacement can't go.
	}
	call := c.Kinds[p.rank].create
	req := call.request()
	if p.Action == update {
		call = c.Kinds[p.rank].update
		req = call.request()
		args = changed(req, p.Before.GetFields(), args)
	}
	if err := fill(req, args); err != nil {
		return err
	}
	resp, warnings, err := c.call(ctx, call, req)
	p.result.Warnings = warnings
	if err != nil {
		return err
	}
	if p.id = idOf(resp); p.Type == nodeType && p.Action != update && args["backend"].GetStringValue() != "demo" {
		p.result.Note = "It is taken to pass its probe."
	}
	if updated, ok := resp.(*allotv1.UpdateOrgResponse); ok {
		return c.suspend(ctx, updated.Org, args["suspended"])
	}
	return nil
}

// argumentsOf returns a change's arguments with its references filled in, or says which can't be known.
func (c *check) argumentsOf(p *planned) (args arguments, missing string) {
	args = arguments{}
	maps.Copy(args, p.After.GetFields())
	for _, name := range slices.Sorted(maps.Keys(p.References)) {
		if target := c.byAddress[p.References[name]]; target != nil && target.id != "" {
			args[name] = structpb.NewStringValue(target.id)
		} else {
			missing = "Its " + name + " is the ID of " + p.References[name] + ", which is denied or not checked."
		}
	}
	if len(p.Unknown) > 0 {
		missing = "Not known until apply: " + strings.Join(p.Unknown, ", ") + "."
	}
	return args, missing
}

// suspend makes the second call that a change to an org's argument "suspended" takes.
func (c *check) suspend(ctx context.Context, o *allotv1.Org, wanted *structpb.Value) (err error) {
	switch _, given := wanted.GetKind().(*structpb.Value_BoolValue); {
	case !given, wanted.GetBoolValue() == o.Suspended:
	case o.Suspended:
		_, _, err = c.call(ctx, via(c.Orgs.ReactivateOrg), &allotv1.ReactivateOrgRequest{Id: o.Id, Reason: reason})
	default:
		_, _, err = c.call(ctx, via(c.Orgs.SuspendOrg), &allotv1.SuspendOrgRequest{Id: o.Id, Reason: reason})
	}
	return err
}

// idOf returns the ID of the resource that a response wraps.
func idOf(resp proto.Message) string {
	first := resp.ProtoReflect().Descriptor().Fields().Get(0)
	return resp.ProtoReflect().Get(first).Message().Interface().(interface{ GetId() string }).GetId()
}
