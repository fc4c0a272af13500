package change

import (
	"slices"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
)

// checkExpected refuses an update that overwrote what its caller has not seen.
// The request's field "expected" has the object as they last read it, and the
// update's own record has it as it was under the lock.
func checkExpected(req proto.Message, changes []Change) error {
	if req == nil {
		return nil
	}
	request := req.ProtoReflect()
	fields := request.Descriptor().Fields()
	field := fields.ByName("expected")
	if field == nil || !request.Has(field) {
		return nil
	}
	expected, id := request.Get(field).Message(), request.Get(fields.ByName("id")).String()
	i := slices.IndexFunc(changes, func(c Change) bool {
		return c.TargetID == id && c.Before != nil && c.Before.ProtoReflect().Descriptor() == expected.Descriptor()
	})
	if i < 0 {
		return nil
	}
	before, after := changes[i].Before.ProtoReflect(), changes[i].After.ProtoReflect()
	for _, name := range written(request) {
		f := expected.Descriptor().Fields().ByName(name)
		if f != nil && !same(f, before, expected) && !same(f, before, after) {
			return fault.OfField(fault.ChangedMeanwhile, string(name), "of %s was changed after you read it, and this update would overwrite that. Read it again, and decide anew", id).With("id", id)
		}
	}
	return nil
}

// written returns the fields that an update sets or clears.
func written(request protoreflect.Message) (names []protoreflect.Name) {
	for field, value := range request.Range {
		switch {
		case field.Name() == "clear":
			for i := range value.List().Len() {
				names = append(names, protoreflect.Name(value.List().Get(i).String()))
			}
		case field.HasPresence(), field.Cardinality() == protoreflect.Repeated:
			names = append(names, field.Name())
		}
	}
	slices.Sort(names)
	return names
}

func same(f protoreflect.FieldDescriptor, a, b protoreflect.Message) bool {
	return a.Has(f) == b.Has(f) && a.Get(f).Equal(b.Get(f))
}
