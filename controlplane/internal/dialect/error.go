package dialect

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"
)

const (
	upstreamError = "UPSTREAM_ERROR"
	// statusOverloaded is Anthropic's own.
	statusOverloaded = 529
	// maxMessage bounds what is repeated of an upstream's error.
	maxMessage = 2000
)

// anthropicTypes is the type of error that each status has in Messages.
var anthropicTypes = map[int]string{
	http.StatusBadRequest:            "invalid_request_error",
	http.StatusUnauthorized:          "authentication_error",
	http.StatusPaymentRequired:       "billing_error",
	http.StatusForbidden:             "permission_error",
	http.StatusNotFound:              "not_found_error",
	http.StatusConflict:              "conflict_error",
	http.StatusRequestEntityTooLarge: "request_too_large",
	http.StatusTooManyRequests:       "rate_limit_error",
	http.StatusGatewayTimeout:        "timeout_error",
	statusOverloaded:                 "overloaded_error",
}

// An Error is a refusal or a failure that can be written in either dialect.
type Error struct {
	// Status is the HTTP status that it has, or would have had before a stream began.
	Status int
	// Reason is Allot's, such as AI_QUOTA_EXCEEDED.
	Reason  string
	Message string
	// Param is the path of the field at fault, if one is.
	Param string

	// kind and code are an upstream's own, and mean something only in its dialect.
	from       Dialect
	kind, code string
	cause      error
}

func (e *Error) Error() string { return e.Message }

// Unwrap returns the failed read that broke a stream. It may name addresses, so callers don't see it.
func (e *Error) Unwrap() error { return e.cause }

func broken(format string, args ...any) *Error {
	return &Error{Status: http.StatusBadGateway, Reason: upstreamError, Message: fmt.Sprintf(format, args...)}
}

// unusable reports the problem that was found in a reply or an event.
func unusable(d *document) *Error {
	return broken("The upstream's reply can't be passed on: %s %s. Call again, or in the model's own dialect.", d.problem.Path, d.problem.Problem)
}

// ReadError reads an upstream's error reply, whatever its body. A status that is no error's becomes 502.
func ReadError(from Dialect, status int, body []byte) *Error {
	e := broken("")
	text := strings.TrimSpace(strings.TrimPrefix(string(body), bom))
	if isObject(text) {
		e, _ = describe(from, open(text, ""))
	} else if !strings.HasPrefix(text, "<") {
		e.Message = excerpt(text, maxMessage)
	}
	if e.Message == "" {
		e.Message = strings.TrimSpace(fmt.Sprintf("The upstream answered %d %s", status, http.StatusText(status))) + "."
	}
	if isFailure(status) {
		e.Status = status
	}
	return e
}

func isFailure(status int) bool { return status >= 400 && status <= 599 }

// isError reports whether what came under a 200 is an error. Older vLLM marks one by "object".
func isError(o *object) bool {
	return !o.get("error").blank() || o.get("type").Str == "error" || o.get("object").Str == "error"
}

// embeddedError reads an error that came under a 200, and works out the status that it stands for.
func embeddedError(from Dialect, o *object) *Error {
	e, status := describe(from, o)
	e.Message = cmp.Or(e.Message, "The upstream failed without saying why. Call again.")
	switch {
	case isFailure(status):
		e.Status = status
	case e.kind == "api_error" || e.kind == "server_error":
		e.Status = http.StatusInternalServerError
	case e.kind == "insufficient_quota" || e.code == "rate_limit_exceeded":
		e.Status = http.StatusTooManyRequests
	default:
		for status, kind := range anthropicTypes {
			if kind == e.kind {
				e.Status = status
			}
		}
	}
	return e
}

// describe reads an error in any of the shapes that servers give it, and the status that vLLM puts in its code.
func describe(from Dialect, o *object) (e *Error, status int) {
	inner := o.get("error")
	if inner.IsObject() {
		o = inner.object()
	}
	e = broken("%s", excerpt(cmp.Or(o.get("message").Str, inner.Str, o.get("detail").Str), maxMessage))
	e.Param, e.from, e.code = excerpt(o.get("param").Str, maxQuote), from, excerpt(o.get("code").Str, maxQuote)
	if kind := o.get("type").Str; kind != "error" {
		e.kind = excerpt(kind, maxQuote)
	}
	return e, int(o.get("code").Num)
}

// excerpt is an upstream's text, made short and valid.
func excerpt(text string, most int) string {
	return strings.Clone(strings.ToValidUTF8(clip(text, most), "\uFFFD"))
}

// ErrorBody writes an error as the dialect's SDKs expect it. Its code is
// Allot's reason, unless an upstream of the same dialect gave its own.
func (d Dialect) ErrorBody(e *Error) []byte {
	kind, code := d.errorType(e.Status), e.Reason
	if e.from == d {
		kind, code = cmp.Or(e.kind, kind), cmp.Or(e.code, code)
	}
	inner := fields{"type": kind, "code": code, "message": e.Message}
	if d == Anthropic {
		// Its SDKs read the code from here.
		inner["details"] = fields{"error_code": code}
		return encode(fields{"type": "error", "error": inner})
	}
	inner["param"] = nil
	if e.Param != "" {
		inner["param"] = e.Param
	}
	return encode(fields{"error": inner})
}

func (d Dialect) errorType(status int) string {
	switch {
	case d == Anthropic && anthropicTypes[status] != "":
		return anthropicTypes[status]
	case d == Anthropic && status >= 500:
		return "api_error"
	case status >= 500:
		return "server_error"
	case status == http.StatusUnauthorized, status == http.StatusForbidden, status == http.StatusTooManyRequests:
		return anthropicTypes[status]
	}
	return "invalid_request_error"
}

// ErrorEvent writes an error as the last event of a stream that has begun.
func (d Dialect) ErrorEvent(e *Error) []byte {
	if d == Anthropic {
		return appendEvent(nil, "error", d.ErrorBody(e))
	}
	return appendEvent(nil, "", d.ErrorBody(e))
}
