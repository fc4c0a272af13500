// Package fault is the error model: a code, a machine-readable reason, and a
// sentence that names the thing, the cause and the next step.
//
// Only an [*Error] reaches a caller. Any other error is logged, and answered as internal.
package fault

import (
	"fmt"
	"strings"
	"time"

	"connectrpc.com/connect"
	"google.golang.org/protobuf/proto"
)

// A Reason is the stable name of a kind of refusal. Each has one Connect code.
type Reason string

// IsFailure reports whether the fault is the server's or an upstream's, and not the caller's.
func (r Reason) IsFailure() bool {
	return Codes[r] == connect.CodeInternal || Codes[r] == connect.CodeUnavailable
}

// The reasons. docs/api.md describes each.
const (
	Unauthenticated        Reason = "UNAUTHENTICATED"
	PermissionDenied       Reason = "PERMISSION_DENIED"
	APIAccessDisabled      Reason = "API_ACCESS_DISABLED"
	InvalidCredentials     Reason = "INVALID_CREDENTIALS"
	InvalidToken           Reason = "INVALID_TOKEN"
	EmailUnverified        Reason = "EMAIL_UNVERIFIED"
	SignupClosed           Reason = "SIGNUP_CLOSED"
	LastOwner              Reason = "LAST_OWNER"
	NotConfigured          Reason = "NOT_CONFIGURED"
	RateLimited            Reason = "RATE_LIMITED"
	InvalidArgument        Reason = "INVALID_ARGUMENT"
	RequestTooLarge        Reason = "REQUEST_TOO_LARGE"
	ChecksumMismatch       Reason = "CHECKSUM_MISMATCH"
	WrongCurrency          Reason = "WRONG_CURRENCY"
	UnknownPlan            Reason = "UNKNOWN_PLAN"
	UnknownSKU             Reason = "UNKNOWN_SKU"
	UnknownMeter           Reason = "UNKNOWN_METER"
	IdempotencyKeyReused   Reason = "IDEMPOTENCY_KEY_REUSED"
	NotFound               Reason = "NOT_FOUND"
	NameTaken              Reason = "NAME_TAKEN"
	ChangedMeanwhile       Reason = "CHANGED_MEANWHILE"
	InUse                  Reason = "IN_USE"
	PaidFundsRemain        Reason = "PAID_FUNDS_REMAIN"
	InvalidStateTransition Reason = "INVALID_STATE_TRANSITION"
	OrgSuspended           Reason = "ORG_SUSPENDED"
	OrgReadOnly            Reason = "ORG_READ_ONLY"
	AmountOutOfBounds      Reason = "AMOUNT_OUT_OF_BOUNDS"
	StripeRefused          Reason = "STRIPE_REFUSED"
	PriceTooHigh           Reason = "PRICE_TOO_HIGH"
	QuotaExceeded          Reason = "QUOTA_EXCEEDED"
	AIQuotaExceeded        Reason = "AI_QUOTA_EXCEEDED"
	ModuleDisabled         Reason = "MODULE_DISABLED"
	UnknownModel           Reason = "UNKNOWN_MODEL"
	UpstreamError          Reason = "UPSTREAM_ERROR"
	InsufficientFunds      Reason = "INSUFFICIENT_FUNDS"
	NoCapacity             Reason = "NO_CAPACITY"
	PolicyDenied           Reason = "POLICY_DENIED"
	NodeUnreachable        Reason = "NODE_UNREACHABLE"
	HostKeyMismatch        Reason = "HOST_KEY_MISMATCH"
	NodeLoginRefused       Reason = "NODE_LOGIN_REFUSED"
	NodeNotRoot            Reason = "NODE_NOT_ROOT"
	DeadlineExceeded       Reason = "DEADLINE_EXCEEDED"
	Canceled               Reason = "CANCELED"
	Unavailable            Reason = "UNAVAILABLE"
	Internal               Reason = "INTERNAL"
)

// Codes gives each reason's Connect code.
var Codes = map[Reason]connect.Code{
	Unauthenticated:        connect.CodeUnauthenticated,
	PermissionDenied:       connect.CodePermissionDenied,
	APIAccessDisabled:      connect.CodePermissionDenied,
	InvalidCredentials:     connect.CodeUnauthenticated,
	InvalidToken:           connect.CodeInvalidArgument,
	EmailUnverified:        connect.CodePermissionDenied,
	SignupClosed:           connect.CodePermissionDenied,
	LastOwner:              connect.CodeFailedPrecondition,
	NotConfigured:          connect.CodeFailedPrecondition,
	RateLimited:            connect.CodeResourceExhausted,
	InvalidArgument:        connect.CodeInvalidArgument,
	RequestTooLarge:        connect.CodeResourceExhausted,
	ChecksumMismatch:       connect.CodeInvalidArgument,
	WrongCurrency:          connect.CodeInvalidArgument,
	UnknownPlan:            connect.CodeInvalidArgument,
	UnknownSKU:             connect.CodeInvalidArgument,
	UnknownMeter:           connect.CodeInvalidArgument,
	IdempotencyKeyReused:   connect.CodeInvalidArgument,
	NotFound:               connect.CodeNotFound,
	NameTaken:              connect.CodeAlreadyExists,
	ChangedMeanwhile:       connect.CodeAborted,
	InUse:                  connect.CodeFailedPrecondition,
	PaidFundsRemain:        connect.CodeFailedPrecondition,
	InvalidStateTransition: connect.CodeFailedPrecondition,
	OrgSuspended:           connect.CodePermissionDenied,
	OrgReadOnly:            connect.CodePermissionDenied,
	AmountOutOfBounds:      connect.CodeInvalidArgument,
	StripeRefused:          connect.CodeFailedPrecondition,
	PriceTooHigh:           connect.CodeFailedPrecondition,
	QuotaExceeded:          connect.CodeResourceExhausted,
	AIQuotaExceeded:        connect.CodeResourceExhausted,
	ModuleDisabled:         connect.CodePermissionDenied,
	UnknownModel:           connect.CodeInvalidArgument,
	UpstreamError:          connect.CodeUnavailable,
	InsufficientFunds:      connect.CodeFailedPrecondition,
	NoCapacity:             connect.CodeResourceExhausted,
	PolicyDenied:           connect.CodePermissionDenied,
	NodeUnreachable:        connect.CodeFailedPrecondition,
	HostKeyMismatch:        connect.CodeFailedPrecondition,
	NodeLoginRefused:       connect.CodeFailedPrecondition,
	NodeNotRoot:            connect.CodeFailedPrecondition,
	DeadlineExceeded:       connect.CodeDeadlineExceeded,
	Canceled:               connect.CodeCanceled,
	Unavailable:            connect.CodeUnavailable,
	Internal:               connect.CodeInternal,
}

// An Error is a refusal that is meant for the caller to read.
type Error struct {
	Reason   Reason
	Message  string
	Metadata map[string]string
	Fields   []Field
	// Details are sent beside the ErrorInfo.
	Details    []proto.Message
	RetryAfter time.Duration
}

// A Field is one field of a request, and what is wrong with it.
type Field struct {
	Path string
	// Problem completes a sentence that starts with Path.
	Problem string
}

func (e *Error) Error() string { return e.Message }

// New returns a refusal with a message of whole sentences.
func New(reason Reason, format string, args ...any) *Error {
	return &Error{Reason: reason, Message: fmt.Sprintf(format, args...), Metadata: map[string]string{}}
}

// With adds a number or an ID that a program can act on.
func (e *Error) With(key string, value any) *Error {
	e.Metadata[key] = fmt.Sprint(value)
	return e
}

// maxFields keeps an error short enough for a gRPC trailer.
const maxFields = 10

// OfFields returns a refusal that lays the blame on one or more fields.
func OfFields(reason Reason, fields ...Field) *Error {
	fields = fields[:min(len(fields), maxFields)]
	sentences := make([]string, len(fields))
	for i, f := range fields {
		sentences[i] = strings.TrimSpace(f.Path+" "+strings.TrimSuffix(f.Problem, ".")) + "."
	}
	e := New(reason, "%s", strings.Join(sentences, " "))
	e.Fields = fields
	return e.With("field", fields[0].Path)
}

// OfField returns a refusal whose message starts with the field's path.
func OfField(reason Reason, path, format string, args ...any) *Error {
	return OfFields(reason, Field{path, fmt.Sprintf(format, args...)})
}

// Invalid refuses one field's value.
func Invalid(path, format string, args ...any) *Error {
	return OfField(InvalidArgument, path, format, args...)
}

// Missing says that an object doesn't exist, or is not the caller's to know of.
func Missing(noun, id string) *Error {
	return New(NotFound, "%s %s was not found. Check the ID, or list what you can see.", noun, id).With("id", id)
}

// Taken refuses a name that another object has.
func Taken(path, name, holderID string) *Error {
	return OfField(NameTaken, path, "%q is taken by %s. Choose another, or use that one", name, holderID).With("id", holderID)
}

// CheckCurrency refuses a request's currency field, if it is given and is not the deployment's.
func CheckCurrency(given, deployment string) error {
	if given == "" || strings.EqualFold(strings.TrimSpace(given), deployment) {
		return nil
	}
	return OfField(WrongCurrency, "currency", "is %q, and this deployment keeps its books in %s. Give the amount in %[2]s", given, deployment).
		With("currency", deployment)
}
