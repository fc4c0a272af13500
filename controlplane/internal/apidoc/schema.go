package main

import (
	"strings"

	"buf.build/gen/go/bufbuild/protovalidate/protocolbuffers/go/buf/validate"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/descriptorpb"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// schemas turns messages into the JSON Schema that OpenAPI 3.0 and AsyncAPI have in common.
type schemas struct {
	sources
	// ofEvents is for messages as audit.Snap writes them, and not as the RPCs do.
	ofEvents bool
	defined  object
}

func ref(section, name string) object { return object{"$ref": "#/components/" + section + "/" + name} }

// described gives a schema a description, which can't stand beside a reference.
func described(schema object, description string) object {
	if description == "" {
		return schema
	}
	if schema["$ref"] != nil {
		schema = object{"allOf": []object{schema}}
	}
	schema["description"] = description
	return schema
}

// define returns a reference to a declaration's schema, which it builds once.
func (s schemas) define(d protoreflect.Descriptor, build func() object) object {
	name := string(d.FullName())
	if s.defined[name] == nil {
		// A message may hold itself.
		s.defined[name] = object{}
		s.defined[name] = build()
	}
	return ref("schemas", name)
}

// resource is message for an event's data, which leaves out the secret and personal fields.
func (s schemas) resource(m protoreflect.MessageDescriptor) object {
	name := string(m.Name()) + "Data"
	s.defined[name] = s.object(m, func(f protoreflect.FieldDescriptor) bool {
		options, _ := f.Options().(*descriptorpb.FieldOptions)
		return !options.GetDebugRedact() && !proto.GetExtension(options, allotv1.E_Personal).(bool)
	})
	return ref("schemas", name)
}

func (s schemas) message(m protoreflect.MessageDescriptor) object {
	switch m.FullName() {
	case "google.protobuf.Timestamp":
		return object{"type": "string", "format": "date-time"}
	case "google.protobuf.Duration":
		return object{"type": "string", "pattern": `^-?[0-9]+(\.[0-9]+)?s$`}
	case "google.protobuf.Struct":
		return object{"type": "object", "additionalProperties": true}
	case "google.protobuf.Value":
		return object{}
	}
	return s.define(m, func() object { return s.object(m, func(protoreflect.FieldDescriptor) bool { return true }) })
}

func (s schemas) object(m protoreflect.MessageDescriptor, shown func(protoreflect.FieldDescriptor) bool) object {
	properties, required := object{}, []string{}
	for i := range m.Fields().Len() {
		f := m.Fields().Get(i)
		if !shown(f) {
			continue
		}
		rules := proto.GetExtension(f.Options(), validate.E_Field).(*validate.FieldRules)
		name, needed := f.JSONName(), rules.GetRequired()
		if s.ofEvents {
			name, needed, rules = f.TextName(), !f.HasPresence(), nil
		}
		if properties[name] = described(s.field(f, rules), s.comment(f)); needed {
			required = append(required, name)
		}
	}
	schema := object{"type": "object", "properties": properties}
	if len(required) > 0 {
		schema["required"] = required
	}
	return described(schema, s.comment(m))
}

func (s schemas) field(f protoreflect.FieldDescriptor, rules *validate.FieldRules) object {
	switch {
	case f.IsMap():
		return boundMap(object{"type": "object", "additionalProperties": s.value(f.MapValue(), rules.GetMap().GetValues())}, rules.GetMap())
	case f.IsList():
		return boundList(object{"type": "array", "items": s.value(f, rules.GetRepeated().GetItems())}, rules.GetRepeated())
	}
	return s.value(f, rules)
}

func (s schemas) value(f protoreflect.FieldDescriptor, rules *validate.FieldRules) object {
	switch f.Kind() {
	case protoreflect.MessageKind, protoreflect.GroupKind:
		return s.message(f.Message())
	case protoreflect.EnumKind:
		return s.enum(f.Enum())
	case protoreflect.BoolKind:
		return object{"type": "boolean"}
	case protoreflect.StringKind:
		return boundString(object{"type": "string"}, rules)
	case protoreflect.BytesKind:
		return object{"type": "string", "format": "byte"}
	case protoreflect.FloatKind, protoreflect.DoubleKind:
		return object{"type": "number"}
	case protoreflect.Int32Kind, protoreflect.Sint32Kind, protoreflect.Sfixed32Kind:
		return boundInteger(object{"type": "integer", "format": "int32"}, rules)
	case protoreflect.Uint32Kind, protoreflect.Fixed32Kind:
		return object{"type": "integer", "minimum": 0}
	}
	return object{"type": "string", "format": "int64", "pattern": "^-?[0-9]+$"}
}

func (s schemas) enum(e protoreflect.EnumDescriptor) object {
	return s.define(e, func() object {
		names, lines := []string{}, []string{s.comment(e)}
		for i := range e.Values().Len() {
			value := e.Values().Get(i)
			if names = append(names, string(value.Name())); s.comment(value) != "" {
				lines = append(lines, "- `"+string(value.Name())+"`: "+s.comment(value))
			}
		}
		return described(object{"type": "string", "enum": names}, strings.Join(lines, "\n"))
	})
}
