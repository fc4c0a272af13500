package lifecycle

import (
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Changes reduces an update request to what the plan changes, given the same
// request as the prior state would make it. The rest of the object, which
// someone else may have changed since, is then left alone.
//
// A field that the plan no longer sets is named in the request's list "clear".
// A plain scalar, such as the ID, can't be left out and stays.
func Changes[R proto.Message](prior, plan R) R {
	before, after := prior.ProtoReflect(), plan.ProtoReflect()
	fields := after.Descriptor().Fields()
	for i := range fields.Len() {
		field := fields.Get(i)
		optional := field.HasPresence() || field.Cardinality() == protoreflect.Repeated
		switch {
		case !optional || !before.Has(field):
		case !after.Has(field):
			after.Mutable(fields.ByName("clear")).List().Append(protoreflect.ValueOfString(string(field.Name())))
		case before.Get(field).Equal(after.Get(field)):
			after.Clear(field)
		}
	}
	return plan
}
