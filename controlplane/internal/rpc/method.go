package rpc

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A Method is an RPC with its guard.
type Method struct {
	Descriptor protoreflect.MethodDescriptor
	Guard      *allotv1.Guard
}

// Services returns every service of the API, by name.
func Services() []protoreflect.ServiceDescriptor {
	var services []protoreflect.ServiceDescriptor
	protoregistry.GlobalFiles.RangeFilesByPackage(allotv1.File_allot_v1_options_proto.Package(), func(file protoreflect.FileDescriptor) bool {
		for i := range file.Services().Len() {
			services = append(services, file.Services().Get(i))
		}
		return true
	})
	slices.SortFunc(services, func(a, b protoreflect.ServiceDescriptor) int {
		return strings.Compare(string(a.Name()), string(b.Name()))
	})
	return services
}

// Methods returns the RPCs of services, and an error for each that isn't fully guarded.
func Methods(services ...protoreflect.ServiceDescriptor) ([]Method, error) {
	var methods []Method
	var problems []error
	for _, service := range services {
		for i := range service.Methods().Len() {
			m := Method{Descriptor: service.Methods().Get(i)}
			m.Guard, _ = proto.GetExtension(m.Descriptor.Options(), allotv1.E_Guard).(*allotv1.Guard)
			if problem := m.problem(); problem != "" {
				problems = append(problems, fmt.Errorf("%s %s", m.Procedure(), problem))
			}
			methods = append(methods, m)
		}
	}
	return methods, errors.Join(problems...)
}

func (m Method) problem() string {
	switch {
	case m.Guard.GetPermission() == "":
		return "declares no permission"
	case m.Guard.GetAudit() == allotv1.AuditClass_AUDIT_CLASS_UNSPECIFIED:
		return "declares no audit class"
	case m.Guard.GetRate() == allotv1.RateClass_RATE_CLASS_UNSPECIFIED:
		return "declares no rate class"
	case m.Guard.GetTarget() != "" && m.targetField() == nil:
		return "declares a target that its request doesn't have"
	case m.Descriptor.IsStreamingClient():
		return "streams requests, and the pipeline guards one for each call"
	}
	return ""
}

// Procedure is the method's path.
func (m Method) Procedure() string {
	return fmt.Sprintf("/%s/%s", m.Descriptor.Parent().FullName(), m.Descriptor.Name())
}

// IsPublic reports whether the method takes no token.
func (m Method) IsPublic() bool { return m.Guard.GetPermission() == "public" }

// Reads reports whether the method changes nothing.
func (m Method) Reads() bool { return m.Guard.GetAudit() == allotv1.AuditClass_AUDIT_CLASS_READ }

// Target returns the ID of what a request acts on, or "" if it names nothing.
func (m Method) Target(req proto.Message) string {
	if field := m.targetField(); field != nil {
		return req.ProtoReflect().Get(field).String()
	}
	return ""
}

func (m Method) targetField() protoreflect.FieldDescriptor {
	return m.Descriptor.Input().Fields().ByName(protoreflect.Name(m.Guard.GetTarget()))
}
