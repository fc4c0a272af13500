package plancheck

import (
	"slices"

	"buf.build/gen/go/bufbuild/protovalidate/protocolbuffers/go/buf/validate"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
)

// arguments are a resource's attributes, by name.
type arguments = map[string]*structpb.Value

// fill sets a request's fields from the arguments that have their names.
func fill(req proto.Message, args arguments) error {
	for name, value := range args {
		field := req.ProtoReflect().Descriptor().Fields().ByName(protoreflect.Name(name))
		// The provider has "" for a time that is not set.
		if field == nil || value == nil || name == "expected" || field.Message() != nil && isEmpty(value) {
			continue
		}
		one := req.ProtoReflect().New().Interface()
		text, err := protojson.Marshal(&structpb.Struct{Fields: arguments{name: value}})
		if err == nil {
			err = protojson.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(text, one)
		}
		if err != nil {
			return fault.Invalid(name, "doesn't have the type that the API takes. Check that the provider is no newer than the server")
		}
		proto.Merge(req, one)
	}
	return nil
}

// changed reduces an update's arguments to those that the provider would send.
func changed(req proto.Message, before, after arguments) arguments {
	fields := req.ProtoReflect().Descriptor().Fields()
	args, cleared := arguments{"id": before["id"]}, new(structpb.ListValue)
	for name, value := range after {
		field := fields.ByName(protoreflect.Name(name))
		optional := field == nil || field.HasPresence() || field.Cardinality() == protoreflect.Repeated
		switch {
		case name == "id", optional && (proto.Equal(value, before[name]) || isEmpty(value) && isEmpty(before[name])):
		case !isEmpty(value):
			args[name] = value
		case slices.Contains(clearable(fields), name):
			cleared.Values = append(cleared.Values, structpb.NewStringValue(name))
		case field != nil && field.Kind() == protoreflect.StringKind && !field.IsList():
			args[name] = structpb.NewStringValue("")
		}
	}
	args["clear"] = structpb.NewListValue(cleared)
	return args
}

// clearable returns the names that an update takes in its list "clear".
func clearable(fields protoreflect.FieldDescriptors) []string {
	field := fields.ByName("clear")
	if field == nil {
		return nil
	}
	return proto.GetExtension(field.Options(), validate.E_Field).(*validate.FieldRules).GetRepeated().GetItems().GetString().GetIn()
}

func isEmpty(value *structpb.Value) bool {
	switch v := value.GetKind().(type) {
	case nil, *structpb.Value_NullValue:
		return true
	case *structpb.Value_StringValue:
		return v.StringValue == ""
	case *structpb.Value_ListValue:
		return len(v.ListValue.Values) == 0
	case *structpb.Value_StructValue:
		return len(v.StructValue.Fields) == 0
	}
	return false
}
