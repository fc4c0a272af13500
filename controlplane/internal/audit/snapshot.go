package audit

import (
	"encoding/json"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/descriptorpb"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A Snapshot is a resource as two JSON objects with no field in common.
type Snapshot struct {
	// Lasting is kept for good.
	Lasting []byte
	// Personal holds the fields with the option (personal), which erasure destroys.
	Personal []byte
}

// Zeros are spelt out, so that a price that became 0 doesn't look removed.
var encoding = protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}

// Snap takes a resource's snapshot, leaving out its debug_redact fields. Both
// options count on the resource's own fields, not on those of nested messages.
func Snap(resource proto.Message) (s Snapshot, err error) {
	if resource == nil {
		return s, nil
	}
	whole, err := encoding.Marshal(resource)
	if err != nil {
		return s, err
	}
	var lasting map[string]json.RawMessage
	if err := json.Unmarshal(whole, &lasting); err != nil {
		return s, err
	}
	personal := map[string]json.RawMessage{}
	for name, value := range lasting {
		options, _ := resource.ProtoReflect().Descriptor().Fields().ByTextName(name).Options().(*descriptorpb.FieldOptions)
		switch {
		case options.GetDebugRedact():
			delete(lasting, name)
		case proto.GetExtension(options, allotv1.E_Personal).(bool):
			personal[name] = value
			delete(lasting, name)
		}
	}
	if s.Lasting, err = json.Marshal(lasting); err != nil || len(personal) == 0 {
		return s, err
	}
	s.Personal, err = json.Marshal(personal)
	return s, err
}
