package rpc

import (
	"errors"
	"strings"

	"buf.build/go/protovalidate"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
)

// Validate holds a request to the rules in its proto file. The pipeline does so for
// each call; a handler needs it only for requests that it makes out of the parts of its own.
func Validate(msg proto.Message) error {
	if cause, ok := undecodable(msg); ok {
		return fault.New(fault.InvalidArgument, "The body is not a valid %s: %s. Compare it with the fields of that message.",
			msg.ProtoReflect().Descriptor().FullName(), cause)
	}
	fields := badTimes(msg.ProtoReflect())
	err := protovalidate.Validate(msg)
	if broken, ok := errors.AsType[*protovalidate.ValidationError](err); ok {
		for _, violation := range broken.Violations {
			fields = append(fields, fault.Field{
				Path:    protovalidate.FieldPathString(violation.Proto.GetField()),
				Problem: problem(violation.Proto.GetRuleId(), violation.Proto.GetMessage()),
			})
		}
	} else if err != nil {
		return err
	}
	if len(fields) == 0 {
		return nil
	}
	return fault.OfFields(fault.InvalidArgument, fields...)
}

// problem words a violation so that it follows the field's name.
func problem(rule, message string) string {
	switch {
	case rule == "required":
		return "is missing; give it a value"
	case strings.HasPrefix(message, "value "), strings.HasPrefix(message, "must "):
		return strings.TrimPrefix(message, "value ")
	}
	return "is not valid: " + message
}

// badTimes finds the timestamps that are out of range, which the binary encoding lets through.
func badTimes(msg protoreflect.Message) (bad []fault.Field) {
	msg.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		if inner, ok := value.Interface().(protoreflect.Message); ok {
			if at, ok := inner.Interface().(*timestamppb.Timestamp); ok && !at.IsValid() {
				bad = append(bad, fault.Field{Path: string(field.Name()), Problem: "must be a time between the years 1 and 9999"})
			}
		}
		return true
	})
	return bad
}
