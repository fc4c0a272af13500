package client

import (
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"time"

	"connectrpc.com/connect"
	"google.golang.org/genproto/googleapis/rpc/errdetails"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The reasons that programs most often act on. docs/api.md lists them all.
const (
	ReasonUnauthenticated        = "UNAUTHENTICATED"
	ReasonInvalidCredentials     = "INVALID_CREDENTIALS"
	ReasonInvalidToken           = "INVALID_TOKEN"
	ReasonNotFound               = "NOT_FOUND"
	ReasonNameTaken              = "NAME_TAKEN"
	ReasonInUse                  = "IN_USE"
	ReasonUnknownSKU             = "UNKNOWN_SKU"
	ReasonNoCapacity             = "NO_CAPACITY"
	ReasonInsufficientFunds      = "INSUFFICIENT_FUNDS"
	ReasonQuotaExceeded          = "QUOTA_EXCEEDED"
	ReasonPolicyDenied           = "POLICY_DENIED"
	ReasonOrgSuspended           = "ORG_SUSPENDED"
	ReasonOrgReadOnly            = "ORG_READ_ONLY"
	ReasonNotConfigured          = "NOT_CONFIGURED"
	ReasonChangedMeanwhile       = "CHANGED_MEANWHILE"
	ReasonRateLimited            = "RATE_LIMITED"
	ReasonInvalidStateTransition = "INVALID_STATE_TRANSITION"
	ReasonInvalidArgument        = "INVALID_ARGUMENT"
	ReasonPermissionDenied       = "PERMISSION_DENIED"
	ReasonAPIAccessDisabled      = "API_ACCESS_DISABLED"
	ReasonUnknownMeter           = "UNKNOWN_METER"
	ReasonAIQuotaExceeded        = "AI_QUOTA_EXCEEDED"
	ReasonModuleDisabled         = "MODULE_DISABLED"
	ReasonUnknownModel           = "UNKNOWN_MODEL"
	ReasonUpstreamError          = "UPSTREAM_ERROR"
	ReasonUnavailable            = "UNAVAILABLE"
)

// QuotaExceededHeader is "true" on a refusal by a quota.
const QuotaExceededHeader = "X-Allot-Quota-Exceeded"

// An Error is a failed call. It wraps the [*connect.Error].
type Error struct {
	Code connect.Code
	// Reason is machine-readable. It is empty when the answer was not Allot's,
	// as from a proxy, or when there was none.
	Reason string
	// Message gives the cause and the next step.
	Message string
	// Metadata holds the numbers and IDs behind the reason. With NAME_TAKEN,
	// "id" is the object that has the name.
	Metadata map[string]string
	// Fields are the request's fields that are at fault.
	Fields []FieldError
	// Denials are all the grounds on which admission refused.
	Denials []*allotv1.Denial
	// RequestID finds the call in the server's log, audit and ledger.
	RequestID string
	// RetryAfter is how long the server asks the caller to wait.
	RetryAfter time.Duration
	// OverQuota says that a quota refused, as [QuotaExceededHeader] does.
	OverQuota bool

	cause error
}

// A FieldError says what is wrong with one field of a request.
type FieldError struct {
	// Field is a path of proto names, such as ssh_public_keys[1] or quotas["events"].limit.
	Field   string
	Message string
}

func (e *Error) Error() string {
	if e.RequestID == "" || e.Reason == "" {
		return e.Message
	}
	return fmt.Sprintf("%s (%s, request %s)", e.Message, e.Reason, e.RequestID)
}

func (e *Error) Unwrap() error { return e.cause }

// Temporary reports whether the server was unavailable or its reply was cut
// off, so that the same call may succeed later.
func (e *Error) Temporary() bool {
	_, network := errors.AsType[*net.OpError](e.cause)
	return e.Code == connect.CodeUnavailable || network || errors.Is(e.cause, io.ErrUnexpectedEOF)
}

// Reason returns the reason of an [*Error], and "" for any other error.
func Reason(err error) string {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Reason
	}
	return ""
}

// IsNotFound reports whether Allot itself said that the object doesn't exist.
// A proxy's 404 does not count, so a wrong endpoint never looks like a deletion.
func IsNotFound(err error) bool { return Reason(err) == ReasonNotFound }

func newError(err error, endpoint string) *Error {
	wire, ok := errors.AsType[*connect.Error](err)
	if !ok {
		wire = connect.NewError(connect.CodeUnknown, err)
	}
	e := &Error{Code: wire.Code(), Message: wire.Message(), RequestID: wire.Meta().Get("X-Request-Id"), cause: wire}
	if seconds, err := strconv.Atoi(wire.Meta().Get("Retry-After")); err == nil {
		e.RetryAfter = time.Duration(seconds) * time.Second
	}
	e.OverQuota = wire.Meta().Get(QuotaExceededHeader) == "true"
	for _, detail := range wire.Details() {
		// A detail of a type that only a later server knows is passed over.
		value, _ := detail.Value()
		switch d := value.(type) {
		case *errdetails.ErrorInfo:
			e.Reason, e.Metadata = d.GetReason(), d.GetMetadata()
		case *errdetails.BadRequest:
			for _, v := range d.GetFieldViolations() {
				e.Fields = append(e.Fields, FieldError{Field: v.GetField(), Message: v.GetDescription()})
			}
		case *allotv1.Denial:
			e.Denials = append(e.Denials, d)
		}
	}
	if e.Reason == "" && e.Code != connect.CodeCanceled {
		e.Message = fmt.Sprintf("no answer from Allot at %s: %s. Check the endpoint, and that the server is running.", endpoint, e.Message)
	}
	return e
}
