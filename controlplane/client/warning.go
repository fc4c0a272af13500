package client

import (
	"context"
	"net/http"
	"net/url"
)

type warningsKey struct{}

// WithWarnings has hear called with each sentence of which an operator's rule
// warns, for the mutations and model calls that succeed under the returned context.
func WithWarnings(ctx context.Context, hear func(warning string)) context.Context {
	return context.WithValue(ctx, warningsKey{}, hear)
}

func passWarnings(ctx context.Context, header http.Header) {
	if hear, ok := ctx.Value(warningsKey{}).(func(string)); ok {
		for _, warning := range warningsOf(header) {
			hear(warning)
		}
	}
}

func warningsOf(header http.Header) (warnings []string) {
	for _, escaped := range header.Values("Allot-Warning") {
		if warning, err := url.PathUnescape(escaped); err == nil {
			warnings = append(warnings, warning)
		}
	}
	return warnings
}
