package rpc

import (
	"cmp"
	"context"
	"net/http"
	"strings"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
)

// Spans hold IDs and reasons alone. An address, a URL or an error's text can be
// personal, and OpenTelemetry's own HTTP middleware would record those.

// RequestIDKey is the attribute by which a span leads to the log, the audit log and the ledger.
const RequestIDKey = attribute.Key("allot.request_id")

// startSpan continues the trace that a request's traceparent names. Only at
// its end is it known what was called, and by whom.
func startSpan(tracer trace.Tracer, r *http.Request, call *Call) (_ context.Context, end func()) {
	ctx := propagation.TraceContext{}.Extract(r.Context(), propagation.MapCarrier{"traceparent": r.Header.Get("Traceparent")})
	ctx, span := tracer.Start(ctx, "", trace.WithSpanKind(trace.SpanKindServer))
	return ctx, func() {
		if span.IsRecording() {
			span.SetName(cmp.Or(strings.TrimPrefix(call.Procedure, "/"), "HTTP"))
			span.SetAttributes(RequestIDKey.String(call.ID), attribute.String("allot.caller", call.Caller.ID), attribute.String("allot.org", call.Grant.OrgID))
		}
		span.End()
	}
}

func markSpan(ctx context.Context, reason fault.Reason) {
	span := trace.SpanFromContext(ctx)
	span.SetAttributes(attribute.String("allot.reason", string(reason)))
	if reason.IsFailure() {
		span.SetStatus(codes.Error, string(reason))
	}
}
