package lifecycle

import (
	"context"
	"encoding/json"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// seenKey is where the private state has the object as last read. The state itself
// won't do, as it has each value in the user's spelling and not in the server's.
const seenKey = "seen"

// private is a resource's private state, whose type the framework doesn't export.
type private interface {
	GetKey(ctx context.Context, key string) ([]byte, diag.Diagnostics)
	SetKey(ctx context.Context, key string, value []byte) diag.Diagnostics
}

// remember keeps the object's ID and arguments for the next update. Its other
// fields, such as the rent so far, would only make every refresh rewrite the state.
func (r *managed[M, O]) remember(ctx context.Context, object O, state private) diag.Diagnostics {
	seen := object.ProtoReflect().New()
	object.ProtoReflect().Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		name := string(field.Name())
		if a, ok := r.def.Schema.Attributes[name]; ok && (name == "id" || a.IsRequired() || a.IsOptional()) {
			seen.Set(field, value)
		}
		return true
	})
	wire, err := proto.MarshalOptions{Deterministic: true}.Marshal(seen.Interface())
	if err != nil {
		return r.explain(ctx, "record", err)
	}
	quoted, _ := json.Marshal(wire)
	return state.SetKey(ctx, seenKey, quoted)
}

// recall returns what remember kept, or nil if the state has none.
func (r *managed[M, O]) recall(ctx context.Context, state private, diags *diag.Diagnostics) proto.Message {
	quoted, found := state.GetKey(ctx, seenKey)
	if diags.Append(found...); quoted == nil {
		return nil
	}
	var (
		none O
		wire []byte
	)
	seen := none.ProtoReflect().New().Interface()
	if json.Unmarshal(quoted, &wire) != nil || proto.Unmarshal(wire, seen) != nil {
		diags.AddError("Can't update "+r.def.Name, "The state's record of it is damaged. Plan again, with a refresh, which writes that anew.")
	}
	return seen
}
