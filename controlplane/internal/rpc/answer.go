package rpc

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"net/http"
	"strconv"
	"time"

	"connectrpc.com/connect"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

const errorDomain = "allot.cloud"

// answer concludes a call, and returns its error as Connect sends it.
func (p *Pipeline) answer(ctx context.Context, began time.Time, err error) error {
	if refusal := p.Conclude(ctx, began, err); refusal != nil {
		return toWire(refusal)
	}
	return nil
}

// Conclude logs and counts how a call ended, and returns what the caller may know of its error.
// Requests and refusals' messages stay out of the log: they can hold personal data.
func (p *Pipeline) Conclude(ctx context.Context, began time.Time, err error) *fault.Error {
	call := CallOf(ctx)
	attrs := []any{"request_id", call.ID, "procedure", call.Procedure, "caller", call.Caller.ID, "took", time.Since(began)}
	if err == nil {
		p.Meter.Observe(call.Procedure, "", time.Since(began))
		p.Log.DebugContext(ctx, "served", attrs...)
		return nil
	}
	refusal, level := asRefusal(ctx, err)
	markSpan(ctx, refusal.Reason)
	p.Meter.Observe(call.Procedure, string(refusal.Reason), time.Since(began))
	if refusal.Reason == fault.RateLimited {
		p.Meter.RateLimited(refusal.Metadata["key"])
	}
	if level == slog.LevelError {
		attrs = append(attrs, "error", err)
	}
	p.Log.Log(ctx, level, "refused", append(attrs, "reason", refusal.Reason)...)
	return refusal
}

func asRefusal(ctx context.Context, err error) (*fault.Error, slog.Level) {
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		return refusal, slog.LevelInfo
	}
	switch {
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return fault.New(fault.DeadlineExceeded, "The call's deadline passed. Repeat it with the same Idempotency-Key and more time."), slog.LevelInfo
	case ctx.Err() != nil:
		return fault.New(fault.Canceled, "The caller hung up. Repeat the call with the same Idempotency-Key."), slog.LevelDebug
	case store.IsUnavailable(err):
		return fault.New(fault.Unavailable, "Allot can't reach its database. Repeat the call shortly, with the same Idempotency-Key."), slog.LevelError
	}
	return fault.New(fault.Internal, "Allot failed. Give its operator the request ID %s.", CallOf(ctx).ID), slog.LevelError
}

// Announce sets the headers of a refusal.
func Announce(header http.Header, refusal *fault.Error) {
	header.Set("Allot-Reason", string(refusal.Reason))
	if refusal.Reason == fault.QuotaExceeded || refusal.Reason == fault.AIQuotaExceeded {
		header.Set("X-Allot-Quota-Exceeded", "true")
	}
	if refusal.RetryAfter == 0 {
		return
	}
	seconds := strconv.Itoa(int(math.Ceil(refusal.RetryAfter.Seconds())))
	header.Set("Retry-After", seconds)
	if refusal.Reason != fault.Unavailable {
		header.Set("RateLimit-Limit", refusal.Metadata["limit"])
		header.Set("RateLimit-Remaining", "0")
		header.Set("RateLimit-Reset", seconds)
	}
}

func toWire(refusal *fault.Error) *connect.Error {
	wire := connect.NewError(fault.Codes[refusal.Reason], refusal)
	Announce(wire.Meta(), refusal)
	details := []proto.Message{&errdetails.ErrorInfo{Reason: string(refusal.Reason), Domain: errorDomain, Metadata: refusal.Metadata}}
	if len(refusal.Fields) > 0 {
		bad := new(errdetails.BadRequest)
		for _, f := range refusal.Fields {
			bad.FieldViolations = append(bad.FieldViolations, &errdetails.BadRequest_FieldViolation{Field: f.Path, Description: f.Problem})
		}
		details = append(details, bad)
	}
	if refusal.RetryAfter > 0 {
		details = append(details, &errdetails.RetryInfo{RetryDelay: durationpb.New(refusal.RetryAfter)})
	}
	for _, d := range append(details, refusal.Details...) {
		if detail, err := connect.NewErrorDetail(d); err == nil {
			wire.AddDetail(detail)
		}
	}
	return wire
}
