package rpc

import (
	"strings"
	"testing"

	"buf.build/gen/go/bufbuild/protovalidate/protocolbuffers/go/buf/validate"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestAnRPCThatIsNotFullyGuardedIsAnError(t *testing.T) {
	for want, spoil := range map[string]func(*descriptorpb.MethodDescriptorProto, *allotv1.Guard){
		"no permission":  func(m *descriptorpb.MethodDescriptorProto, _ *allotv1.Guard) { m.Options = nil },
		"no audit class": func(_ *descriptorpb.MethodDescriptorProto, g *allotv1.Guard) { g.Audit = 0 },
		"no rate class":  func(_ *descriptorpb.MethodDescriptorProto, g *allotv1.Guard) { g.Rate = 0 },
		"a target that":  func(_ *descriptorpb.MethodDescriptorProto, g *allotv1.Guard) { g.Target = "org" },
		"streams":        func(m *descriptorpb.MethodDescriptorProto, _ *allotv1.Guard) { m.ClientStreaming = new(true) },
	} {
		file := protodesc.ToFileDescriptorProto(allotv1.File_allot_v1_event_service_proto)
		method := file.Service[0].Method[0]
		spoil(method, proto.GetExtension(method.Options, allotv1.E_Guard).(*allotv1.Guard))
		spoilt, err := protodesc.NewFile(file, protoregistry.GlobalFiles)
		require.NoError(t, err)

		_, err = Methods(spoilt.Services().Get(0))
		assert.ErrorContains(t, err, want)
		assert.ErrorContains(t, err, "ListEvents")
	}
}

func TestTheAPIKeepsItsConventions(t *testing.T) {
	methods, err := Methods(Services()...)
	require.NoError(t, err)
	for _, m := range methods {
		input, options := m.Descriptor.Input(), m.Descriptor.Options().(*descriptorpb.MethodOptions)
		assert.Equal(t, m.Reads(), options.GetIdempotencyLevel() == descriptorpb.MethodOptions_NO_SIDE_EFFECTS, "idempotency_level of %s", m.Procedure())
		if strings.HasPrefix(string(m.Descriptor.Name()), "List") {
			assert.NotNil(t, input.Fields().ByName("page_token"), "%s pages", m.Procedure())
		}
		if input.Fields().ByName("org_id") != nil {
			assert.Equal(t, "org_id", m.Guard.Target, "%s is confined to the org that it names", m.Procedure())
		}
		for i := range input.Fields().Len() {
			field := input.Fields().Get(i)
			assert.True(t, isBounded(field), "%s has a stated bound", field.FullName())
		}
	}
}

func isBounded(field protoreflect.FieldDescriptor) bool {
	rules := proto.GetExtension(field.Options(), validate.E_Field).(*validate.FieldRules)
	switch {
	case field.IsMap():
		return rules.GetMap().HasMaxPairs() && rules.GetMap().GetKeys().HasString()
	case field.IsList():
		return rules.GetRepeated().HasMaxItems() && (rules.GetRepeated().HasItems() || field.Message() != nil)
	}
	return field.Kind() != protoreflect.StringKind || rules.HasString()
}
