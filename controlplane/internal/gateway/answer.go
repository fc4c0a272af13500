package gateway

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/dialect"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
)

// statuses are those by which vendors' SDKs tell errors apart. Any other refusal is a 400.
var statuses = map[fault.Reason]int{
	fault.Unauthenticated:        http.StatusUnauthorized,
	fault.InsufficientFunds:      http.StatusPaymentRequired,
	fault.PermissionDenied:       http.StatusForbidden,
	fault.APIAccessDisabled:      http.StatusForbidden,
	fault.EmailUnverified:        http.StatusForbidden,
	fault.OrgSuspended:           http.StatusForbidden,
	fault.OrgReadOnly:            http.StatusForbidden,
	fault.InvalidStateTransition: http.StatusForbidden,
	fault.ModuleDisabled:         http.StatusForbidden,
	fault.PolicyDenied:           http.StatusForbidden,
	fault.NotFound:               http.StatusNotFound,
	fault.UnknownModel:           http.StatusNotFound,
	fault.RequestTooLarge:        http.StatusRequestEntityTooLarge,
	fault.RateLimited:            http.StatusTooManyRequests,
	fault.AIQuotaExceeded:        http.StatusTooManyRequests,
	fault.Internal:               http.StatusInternalServerError,
	fault.Unavailable:            http.StatusServiceUnavailable,
	fault.Canceled:               http.StatusServiceUnavailable,
	fault.DeadlineExceeded:       http.StatusGatewayTimeout,
}

// conclude logs how an exchange ended, and tells the caller of an error, in their dialect.
func (x *exchange) conclude(ctx context.Context, began time.Time, err error) {
	var told *dialect.Error
	failed, upstream := errors.AsType[*failure](err)
	if upstream {
		told, err = failed.told, fault.New(fault.UpstreamError, "%s", failed.told.Message)
	}
	refusal := x.pipeline.Conclude(ctx, began, err)
	if refusal == nil {
		return
	}
	if !upstream {
		told = &dialect.Error{Status: cmp.Or(statuses[refusal.Reason], http.StatusBadRequest), Message: refusal.Message, Param: refusal.Metadata["field"]}
	}
	if told.Reason = string(refusal.Reason); x.answered {
		// A failed write means that the caller has gone.
		_ = x.send(x.dialect.ErrorEvent(told))
		return
	}
	header := x.w.Header()
	rpc.Announce(header, refusal)
	if upstream && failed.retryAfter != "" {
		header.Set("Retry-After", failed.retryAfter)
	}
	if refusal.Reason == fault.AIQuotaExceeded || upstream && failed.lasting {
		// The SDKs would repeat a 429 or a 5xx twice.
		header.Set("X-Should-Retry", "false")
	}
	x.reply(told.Status, x.dialect.ErrorBody(told))
}

func (x *exchange) begin(status int, contentType string) {
	header := x.w.Header()
	header.Set("Content-Type", contentType)
	header.Set("X-Content-Type-Options", "nosniff")
	x.SendWarnings()
	// A whole reply is one step, so that reading it slowly can't keep a call open.
	rpc.Pace(x.w, x.stall(), maxReplyBytes)
	x.w.WriteHeader(status)
	x.answered = true
}

// reply sends a whole response.
func (x *exchange) reply(status int, body []byte) {
	x.w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	x.begin(status, "application/json")
	// A failed write means that the caller has gone.
	_ = x.send(body)
}

// send passes bytes on at once, and gives up on a caller who doesn't read.
func (x *exchange) send(data []byte) error {
	_, err := x.w.Write(data)
	return cmp.Or(err, http.NewResponseController(x.w).Flush())
}
