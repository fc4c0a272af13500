package rpc

import (
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/structpb"
	"google.golang.org/protobuf/types/known/timestamppb"
)

// Timestamp converts a time that may be absent.
func Timestamp(at *time.Time) *timestamppb.Timestamp {
	if at == nil {
		return nil
	}
	return timestamppb.New(*at)
}

// Time converts a timestamp that may be absent, to the precision that is stored.
func Time(at *timestamppb.Timestamp) *time.Time {
	if at == nil {
		return nil
	}
	return new(at.AsTime().Truncate(time.Microsecond))
}

// Struct converts a JSON object from the database. It is nil for NULL.
func Struct(object []byte) *structpb.Struct {
	s := new(structpb.Struct)
	if s.UnmarshalJSON(object) != nil {
		return nil
	}
	return s
}

type enum interface {
	~int32
	protoreflect.Enum
}

// Word returns an enum value as it is stored: ORG_STATUS_ACTIVE is "active".
// The unspecified value is "".
func Word[E enum](value E) string {
	if value == 0 {
		return ""
	}
	values := value.Descriptor().Values()
	return strings.ToLower(strings.TrimPrefix(string(values.ByNumber(value.Number()).Name()), enumPrefix(values)))
}

// Enum is the reverse of [Word].
func Enum[E enum](word string) E {
	values := E(0).Descriptor().Values()
	if value := values.ByName(protoreflect.Name(enumPrefix(values) + strings.ToUpper(word))); value != nil {
		return E(value.Number())
	}
	return 0
}

func enumPrefix(values protoreflect.EnumValueDescriptors) string {
	return strings.TrimSuffix(string(values.ByNumber(0).Name()), "UNSPECIFIED")
}

// Set applies an optional field of an update.
func Set[T any](field, update *T) {
	if update != nil {
		*field = *update
	}
}

// SetOrClear applies an optional field of an update that can also name it in its clear list.
func SetOrClear[T any](field **T, update *T, name string, cleared []string) {
	if update != nil || slices.Contains(cleared, name) {
		*field = update
	}
}
