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

const traceHeader = "traceparent"

// TraceParent names the span of ctx, for work that may go on at another replica. It is empty unless the span is recorded.
func TraceParent(ctx context.Context) string {
	if !trace.SpanFromContext(ctx).IsRecording() {
		return ""
	}
	carrier := propagation.MapCarrier{}
	propagation.TraceContext{}.Inject(ctx, carrier)
	return carrier[traceHeader]
}

// ContinueTrace makes the span that a traceparent names, if any, the parent of those of ctx.
func ContinueTrace(ctx context.Context, traceParent string) context.Context {
	if traceParent == "" {
		return ctx
	}
	return propagation.TraceContext{}.Extract(ctx, propagation.MapCarrier{traceHeader: traceParent})
}

// startSpan continues the trace that a request's traceparent names. Only at
// its end is it known what was called, and by whom.
func startSpan(tracer trace.Tracer, r *http.Request, call *Call) (_ context.Context, end func()) {
	ctx, span := tracer.Start(ContinueTrace(r.Context(), r.Header.Get(traceHeader)), "", trace.WithSpanKind(trace.SpanKindServer))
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
