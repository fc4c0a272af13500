package lifecycle

import (
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// An Edit is one update in place.
type Edit[M any] struct {
	Prior, Plan M
	// seen is the object as Terraform last read it, or nil if the state doesn't tell.
	seen proto.Message
}

// Changes returns the update request for an edit, given a function that makes one
// with every argument. It has only what the plan changes, so the rest of the object
// is left alone, and it has the object as last read, so the server refuses to
// overwrite what someone else has changed since.
//
// A field that the plan no longer sets is named in the request's list "clear".
// A plain scalar, such as the ID, can't be left out and stays.
func Changes[M any, R proto.Message](edit Edit[M], request func(M) R) R {
	req := request(edit.Plan)
	before, after := request(edit.Prior).ProtoReflect(), req.ProtoReflect()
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
	if edit.seen != nil {
		after.Set(fields.ByName("expected"), protoreflect.ValueOfMessage(edit.seen.ProtoReflect()))
	}
	return req
}
