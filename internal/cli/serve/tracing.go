package serve

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/pflag"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/trace"

	"github.com/allot-cloud/allot/internal/version"
)

// flushTimeout is how long the last spans may hold up a shutdown.
const flushTimeout = 3 * time.Second

// traceFlags are --otlp-url and --trace-ratio.
type traceFlags struct {
	url   string
	ratio float64
}

func (t *traceFlags) declare(f *pflag.FlagSet) {
	f.StringVar(&t.url, "otlp-url", "", "send traces by OTLP over HTTP to the collector at this `URL`, such as http://localhost:4318")
	f.Float64Var(&t.ratio, "trace-ratio", 1, "the `SHARE` of traces to keep, from 0 to 1")
}

// start returns no provider if no collector is given. Either way, call stop at the end.
func (t traceFlags) start(ctx context.Context, log *slog.Logger) (_ trace.TracerProvider, stop func(), _ error) {
	if t.url == "" {
		return nil, func() {}, nil
	}
	collector, err := url.Parse(t.url)
	if err != nil || collector.Host == "" || collector.User != nil || collector.Scheme != "http" && collector.Scheme != "https" {
		return nil, nil, errors.New("--otlp-url is not a plain http or https URL; give one such as http://localhost:4318, and credentials in OTEL_EXPORTER_OTLP_HEADERS")
	}
	if !(t.ratio >= 0 && t.ratio <= 1) {
		return nil, nil, fmt.Errorf("--trace-ratio: %v is no share; give a number from 0 to 1", t.ratio)
	}
	const path = "/v1/traces"
	collector.Path = strings.TrimSuffix(strings.TrimRight(collector.Path, "/"), path) + path
	exporter, err := otlptracehttp.New(ctx, otlptracehttp.WithEndpointURL(collector.String()))
	if err != nil {
		return nil, nil, fmt.Errorf("--otlp-url: %w", err)
	}
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) { log.Warn("can't export traces", "error", err) }))
	provider := sdktrace.NewTracerProvider(
		sdktrace.WithBatcher(exporter),
		// By its ID alone, so that a trace's jobs are kept with it, whatever a caller's flags say.
		sdktrace.WithSampler(sdktrace.TraceIDRatioBased(t.ratio)),
		sdktrace.WithResource(resource.NewSchemaless(attribute.String("service.name", "allot"), attribute.String("service.version", version.Version))),
	)
	return provider, func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), flushTimeout)
		defer cancel()
		if err := provider.Shutdown(ctx); err != nil {
			otel.Handle(err)
		}
	}, nil
}
