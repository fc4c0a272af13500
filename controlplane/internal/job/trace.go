package job

import (
	"context"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	"github.com/allot-cloud/allot/controlplane/internal/rpc"
)

const traceHeader = "traceparent"

// Trace has each run of a job recorded as a span, before Run.
func (r *Runner) Trace(tracer trace.Tracer) { r.tracer = tracer }

// traceParent names the span of ctx, for a job that may run on another replica.
func traceParent(ctx context.Context) string {
	if !trace.SpanFromContext(ctx).IsRecording() {
		return ""
	}
	carrier := propagation.MapCarrier{}
	propagation.TraceContext{}.Inject(ctx, carrier)
	return carrier[traceHeader]
}

func (r *Runner) startSpan(ctx context.Context, t task, attempt int) (context.Context, trace.Span) {
	ctx = propagation.TraceContext{}.Extract(ctx, propagation.MapCarrier{traceHeader: t.TraceParent})
	return r.tracer.Start(ctx, "job "+t.Name, trace.WithSpanKind(trace.SpanKindConsumer), trace.WithAttributes(
		rpc.RequestIDKey.String(t.CorrelationID), attribute.String("allot.target", t.TargetID), attribute.Int("allot.attempt", attempt),
	))
}
