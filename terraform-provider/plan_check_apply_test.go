package provider_test

import (
	"context"
	"encoding/json"
	"maps"
	"reflect"
	"slices"

	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	creates       = allotv1.PlannedAction_PLANNED_ACTION_CREATE
	updates       = allotv1.PlannedAction_PLANNED_ACTION_UPDATE
	destroys      = allotv1.PlannedAction_PLANNED_ACTION_DESTROY
	replaces      = allotv1.PlannedAction_PLANNED_ACTION_REPLACE
	replacesAfter = allotv1.PlannedAction_PLANNED_ACTION_REPLACE_CREATING_FIRST
)

// An applier plans and applies estates as Terraform would, but through the SDK, which is many times quicker.
type applier struct {
	*world
	state estate
	ids   map[string]string
}

// resolve puts in the IDs that exist, and returns the other references apart.
func (ap *applier) resolve(args values) (known values, references map[string]string) {
	known, references = values{}, map[string]string{}
	for name, value := range args {
		target, isReference := value.(idOf)
		switch id := ap.ids[string(target)]; {
		case !isReference:
			known[name] = value
		case id != "":
			known[name] = id
		default:
			references[name] = string(target)
		}
	}
	return known, references
}

// plan lists the changes that lead to an estate, in the order of their kinds.
func (ap *applier) plan(want estate) (changes []*allotv1.PlannedChange) {
	attributes := func(address string, args values) (*structpb.Struct, map[string]string) {
		known, references := ap.resolve(args)
		if id := ap.ids[address]; id != "" {
			known["id"] = id
		}
		s, err := structpb.NewStruct(known)
		require.NoError(ap.t, err)
		return s, references
	}
	both := maps.Clone(ap.state)
	maps.Copy(both, want)
	for _, address := range both.addresses() {
		c := &allotv1.PlannedChange{Address: address, Type: kindOf(address), Action: actionFor(ap.state[address], want[address])}
		if c.Action == allotv1.PlannedAction_PLANNED_ACTION_UNSPECIFIED {
			continue
		}
		if c.Action != creates {
			c.Before, _ = attributes(address, ap.state[address].args)
		}
		if c.Action != destroys {
			c.After, c.References = attributes("", want[address].args)
		}
		changes = append(changes, c)
	}
	return changes
}

func actionFor(have, want asset) allotv1.PlannedAction {
	switch {
	case reflect.DeepEqual(have.args, want.args):
		return allotv1.PlannedAction_PLANNED_ACTION_UNSPECIFIED
	case have.args == nil:
		return creates
	case want.args == nil:
		return destroys
	case have.args["node_count"] == want.args["node_count"]:
		return updates
	case want.createFirst:
		return replacesAfter
	}
	return replaces
}

// apply makes the changes in the order of docs/plan-check.md, up to the first that fails, whose address it returns.
func (ap *applier) apply(changes []*allotv1.PlannedChange, want estate) (failed string, err error) {
	oldIDs := maps.Clone(ap.ids)
	var last []string
	// What was replaced goes in any case, so that the state has no deposed object.
	defer func() {
		for _, address := range last {
			if err == nil {
				failed, err = address, ap.destroy(address, oldIDs[address])
			} else if ap.ids[address] != oldIDs[address] {
				require.NoError(ap.t, ap.destroy(address, oldIDs[address]))
			}
		}
	}()
	for _, c := range slices.Backward(changes) {
		if c.Action == replacesAfter {
			last = append(last, c.Address)
		}
		if c.Action != destroys && c.Action != replaces {
			continue
		}
		if err := ap.destroy(c.Address, oldIDs[c.Address]); client.Reason(err) == client.ReasonInUse {
			last = append(last, c.Address)
		} else if err != nil {
			return c.Address, err
		}
	}
	for _, kind := range kinds {
		for _, updating := range []bool{true, false} {
			for _, c := range changes {
				if c.Type != kind || c.Action == destroys || (c.Action == updates) != updating {
					continue
				}
				if err := ap.write(c.Address, want[c.Address], updating); err != nil {
					return c.Address, err
				}
			}
		}
	}
	return "", nil
}

func (ap *applier) write(address string, want asset, updating bool) (err error) {
	calls := ap.calls(address)
	args, _ := ap.resolve(want.args)
	id := ap.ids[address]
	if updating {
		maps.DeleteFunc(args, func(name string, _ any) bool { return reflect.DeepEqual(want.args[name], ap.state[address].args[name]) })
		args["id"] = id
		err = ap.update(calls.update, args)
	} else {
		id, err = calls.create(args)
	}
	if err != nil {
		return err
	}
	if ap.state[address], ap.ids[address] = want, id; kindOf(address) == "allot_allocation" {
		ap.Await(id, active)
	}
	return nil
}

func (ap *applier) update(call sender, args values) error {
	if args["project_id"] == "" {
		delete(args, "project_id")
		args["clear"] = []string{"project_id"}
	}
	_, err := call(args)
	switch {
	case err != nil:
	case args["suspended"] == true:
		_, err = sending(ap, ap.Operator.Orgs.SuspendOrg)(args)
	case args["suspended"] == false:
		_, err = sending(ap, ap.Operator.Orgs.ReactivateOrg)(args)
	}
	return err
}

func (ap *applier) destroy(address, id string) error {
	if _, err := ap.calls(address).destroy(values{"id": id}); err != nil {
		return err
	}
	if kindOf(address) == "allot_allocation" {
		ap.Await(id, released)
	}
	if ap.ids[address] == id {
		delete(ap.state, address)
		delete(ap.ids, address)
	}
	return nil
}

// A sender makes a call with the arguments that its request has fields for, and returns the ID in the response.
type sender func(values) (id string, err error)

func sending[Req, Resp proto.Message](ap *applier, call func(context.Context, Req) (Resp, error)) sender {
	return func(args values) (string, error) {
		args = maps.Clone(args)
		args["reason"] = "test"
		text, err := json.Marshal(args)
		require.NoError(ap.t, err)
		req := (*new(Req)).ProtoReflect().New().Interface().(Req)
		require.NoError(ap.t, protojson.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(text, req))
		resp, err := call(ap.t.Context(), req)
		fields := resp.ProtoReflect().Descriptor().Fields()
		if err != nil || fields.Len() == 0 {
			return "", err
		}
		return resp.ProtoReflect().Get(fields.Get(0)).Message().Interface().(interface{ GetId() string }).GetId(), nil
	}
}

type senders struct{ create, update, destroy sender }

func (ap *applier) calls(address string) senders {
	api := ap.Operator
	return map[string]senders{
		"allot_sku":     {sending(ap, api.Skus.CreateSku), sending(ap, api.Skus.UpdateSku), sending(ap, api.Skus.DeleteSku)},
		"allot_node":    {sending(ap, api.Nodes.CreateNode), sending(ap, api.Nodes.UpdateNode), sending(ap, api.Nodes.DeleteNode)},
		"allot_org":     {sending(ap, api.Orgs.CreateOrg), sending(ap, api.Orgs.UpdateOrg), sending(ap, api.Orgs.DeleteOrg)},
		"allot_rule":    {sending(ap, api.Rules.CreateRule), sending(ap, api.Rules.UpdateRule), sending(ap, api.Rules.DeleteRule)},
		"allot_project": {sending(ap, api.Projects.CreateProject), sending(ap, api.Projects.UpdateProject), sending(ap, api.Projects.DeleteProject)},
		"allot_policy_key": {
			sending(ap, api.Policy.CreatePolicyKey), sending(ap, api.Policy.UpdatePolicyKey), sending(ap, api.Policy.DeletePolicyKey),
		},
		"allot_allocation": {
			sending(ap, api.Allocations.CreateAllocation), sending(ap, api.Allocations.UpdateAllocation), sending(ap, api.Allocations.ReleaseAllocation),
		},
	}[kindOf(address)]
}
