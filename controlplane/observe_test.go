package controlplane_test

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/attribute"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func withSpans(spans *tracetest.InMemoryExporter) allottest.Option {
	return allottest.WithConfig(func(cfg *controlplane.Config) { cfg.Tracing = sdktrace.NewTracerProvider(sdktrace.WithSyncer(spans)) })
}

func TestATraceFollowsAnRPCThroughItsJobs(t *testing.T) {
	t.Parallel()
	const traceID, callersSpan = "0af7651916cd43dd8448eb211c80319c", "b7ad6b7169203331"
	spans := tracetest.NewInMemoryExporter()
	srv := allottest.Start(t, withSpans(spans))
	srv.NewSku("small", 100, 1)
	body := fmt.Sprintf(`{"orgId": %q, "name": "train", "sku": "small"}`, srv.NewOrg("physics", 100_000).Id)
	create := func() reply {
		return post(t, srv, srv.Token, allotv1connect.AllocationServiceCreateAllocationProcedure, body, "Traceparent", "00-"+traceID+"-"+callersSpan+"-01")
	}
	child := func(parentID, name string) (found tracetest.SpanStub) {
		eventually(t, func() bool {
			all := spans.GetSpans()
			i := slices.IndexFunc(all, func(s tracetest.SpanStub) bool { return s.Name == name && s.Parent.SpanID().String() == parentID })
			if i >= 0 {
				found = all[i]
			}
			return i >= 0
		}, name)
		assert.Equal(t, traceID, found.SpanContext.TraceID().String(), name)
		return found
	}

	requestID := rpc.RequestIDKey.String(create().header.Get("X-Request-Id"))
	call := child(callersSpan, "allot.v1.AllocationService/CreateAllocation")
	job := child(call.SpanContext.SpanID().String(), "job allocation.provision")
	for _, span := range []tracetest.SpanStub{call, job} {
		assert.Contains(t, span.Attributes, requestID, span.Name)
		child(span.SpanContext.SpanID().String(), "transaction")
	}

	spans.Reset()
	reason := create().reason()
	require.NotEmpty(t, reason)
	assert.Contains(t, child(callersSpan, call.Name).Attributes, attribute.String("allot.reason", reason))
}

// marked returns a request with a marker in each of its texts that is not an ID.
func marked(request proto.Message, marker string) proto.Message {
	request = proto.Clone(request)
	message := request.ProtoReflect()
	fields := message.Descriptor().Fields()
	for i := range fields.Len() {
		field := fields.Get(i)
		name := string(field.Name())
		switch {
		case field.Kind() != protoreflect.StringKind || field.IsList() || name == "id" || strings.HasSuffix(name, "_id"):
		case strings.Contains(name, "email"):
			message.Set(field, protoreflect.ValueOfString(marker+"@example.edu"))
		case slices.Contains([]string{"name", "display_name", "contact_name", "reason", "message", "description", "password", "search"}, name):
			message.Set(field, protoreflect.ValueOfString(marker))
		}
	}
	return request
}

func TestLogsAndTracesHoldNoPersonalData(t *testing.T) {
	t.Parallel()
	const marker = "personal-marker"
	file, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	t.Cleanup(func() { file.Close() })
	spans := tracetest.NewInMemoryExporter()
	w := newWorld(t, withSpans(spans), allottest.WithConfig(func(cfg *controlplane.Config) {
		cfg.Log = slog.New(slog.NewJSONHandler(file, &slog.HandlerOptions{Level: slog.LevelDebug}))
	}))
	person := w.lab(t).hire(marker, "owner")

	w.eachRPC(t, func(t *testing.T, m rpc.Method, c guardCase, _ func(string) reply) {
		for _, token := range []string{marker, w.tokens["admin"]} {
			invoke(t, w.Server, token, m, marked(c.request, marker))
		}
	})
	post(t, w.Server, person.Token, listPlans+"?q="+marker, `{"`+marker+`": `+marker, "User-Agent", marker, "Cookie", "a="+marker)
	post(t, w.Server, "", "/"+marker, "")
	refused(t, "INVALID_CREDENTIALS", w.Anonymous().Auth.Login, &allotv1.LoginRequest{Email: person.Email, Password: marker})
	w.Advance(0)
	require.NotEmpty(t, holders(t, w.Server, marker), "the marker reached the server")

	log, err := os.ReadFile(file.Name())
	require.NoError(t, err)
	var traces strings.Builder
	for _, span := range spans.GetSpans() {
		fmt.Fprintln(&traces, span.Name, span.Status, span.Events)
		for _, a := range span.Attributes {
			fmt.Fprintln(&traces, a.Value.AsInterface())
		}
	}
	for name, text := range map[string]string{"log": string(log), "traces": traces.String()} {
		assert.Contains(t, text, "AuthService/Login", name)
		for line := range strings.Lines(text) {
			for _, private := range []string{marker, "@example.edu", person.Password, person.Token, w.tokens["admin"]} {
				assert.NotContains(t, line, private, name)
			}
		}
	}
}
