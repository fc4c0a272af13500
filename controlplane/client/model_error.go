package client

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/http"
	"strings"

	"connectrpc.com/connect"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
)

var codeOfStatus = map[int]connect.Code{
	http.StatusBadRequest:            connect.CodeInvalidArgument,
	http.StatusUnauthorized:          connect.CodeUnauthenticated,
	http.StatusPaymentRequired:       connect.CodeFailedPrecondition,
	http.StatusForbidden:             connect.CodePermissionDenied,
	http.StatusNotFound:              connect.CodeNotFound,
	http.StatusRequestEntityTooLarge: connect.CodeResourceExhausted,
	http.StatusTooManyRequests:       connect.CodeResourceExhausted,
	http.StatusInternalServerError:   connect.CodeInternal,
	http.StatusBadGateway:            connect.CodeUnavailable,
	http.StatusServiceUnavailable:    connect.CodeUnavailable,
	http.StatusGatewayTimeout:        connect.CodeUnavailable,
}

// refusal reads and closes a response whose status is not 200.
func (g gateway) refusal(resp *http.Response) *Error {
	defer resp.Body.Close()
	message := resp.Status
	if reply, err := readReply(resp.Body); err == nil && reply.Error != nil {
		message = reply.Error.Message
	}
	code := cmp.Or(codeOfStatus[resp.StatusCode], connect.CodeUnknown)
	return g.failure(code, resp.Header.Get("Allot-Reason"), resp.Header, errors.New(message))
}

// interrupted is an error that came in a stream. Its code is Allot's reason, or in lower case the vendor's own.
func (g gateway) interrupted(header http.Header, code, message string) *Error {
	if code == strings.ToLower(code) {
		code = ReasonUpstreamError
	}
	return g.failure(connect.CodeUnavailable, code, header, errors.New(message))
}

// broken is the error of a reply that did not come, or not whole.
func (g gateway) broken(ctx context.Context, header http.Header, cause error) *Error {
	code := connect.CodeUnavailable
	switch err := ctx.Err(); {
	case errors.Is(err, context.Canceled):
		code, cause = connect.CodeCanceled, err
	case err != nil:
		code, cause = connect.CodeDeadlineExceeded, err
	}
	return g.failure(code, "", header, cause)
}

// failure gives the gateway's errors the form of every other call's.
func (g gateway) failure(code connect.Code, reason string, header http.Header, cause error) *Error {
	wire := connect.NewError(code, cause)
	maps.Copy(wire.Meta(), header)
	if info, err := connect.NewErrorDetail(&errdetails.ErrorInfo{Reason: reason}); err == nil {
		wire.AddDetail(info)
	}
	return newError(wire, g.endpoint)
}
