package job

import (
	"context"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"

	"github.com/allot-cloud/allot/controlplane/internal/rpc"
)

// Trace has each run of a job recorded as a span, before Run.
func (r *Runner) Trace(tracer trace.Tracer) { r.tracer = tracer }

func (r *Runner) startSpan(ctx context.Context, t task, attempt int) (context.Context, trace.Span) {
	ctx = rpc.ContinueTrace(ctx, t.TraceParent)
	return r.tracer.Start(ctx, "job "+t.Name, trace.WithSpanKind(trace.SpanKindConsumer), trace.WithAttributes(
		rpc.RequestIDKey.String(t.CorrelationID), attribute.String("allot.target", t.TargetID), attribute.Int("allot.attempt", attempt),
	))
}
