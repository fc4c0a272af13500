package gateway

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/dialect"
	"github.com/allot-cloud/allot/controlplane/internal/egress"
)

// A failure is an upstream's, as the caller may hear of it.
type failure struct {
	told       *dialect.Error
	retryAfter string
	// passing says that another model may do better, and lasting that the same call would fail again.
	passing, lasting bool
}

func (f *failure) Error() string { return f.told.Message }

func (a *attempt) fail(status int, format string, args ...any) *failure {
	return &failure{told: &dialect.Error{Status: status, Message: "Model " + a.model.Name + " " + fmt.Sprintf(format, args...)}, passing: true}
}

// failForGood is for what neither another model nor another try would mend.
func (a *attempt) failForGood(format string, args ...any) *failure {
	f := a.fail(http.StatusBadGateway, format, args...)
	f.passing, f.lasting = false, true
	return f
}

func (a *attempt) silence() *failure {
	if a.answered {
		return a.fail(http.StatusGatewayTimeout, "took too long to finish its reply. Repeat the call, or ask for less.")
	}
	return a.fail(http.StatusGatewayTimeout, "did not respond in time. Repeat the call, or stream it; an operator can raise the model's timeout_seconds.")
}

// tooLong ends an attempt whose reply was made, and so is charged, but can't be passed on.
func (a *attempt) tooLong() *failure {
	const bytesPerToken = 4
	a.outcome, a.tally.Output = broken, maxReplyBytes/bytesPerToken
	a.settle()
	return a.failForGood("gave a reply of more than %d MiB. Stream the call, or ask for less.", maxReplyBytes>>20)
}

// unreached keeps the cause for the log, as it names the operator's addresses.
func (a *attempt) unreached(ctx context.Context, err error) *failure {
	if rule, refused := egress.Refusal(err); refused {
		return a.failForGood("was not called: the base_url of the org's credential %s.", rule)
	}
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	if ctx.Err() == nil {
		a.Log.WarnContext(ctx, "a model could not be reached", "request_id", a.ID, "model", a.model.Name, "error", err)
	}
	return a.fail(http.StatusBadGateway, "could not be reached. Repeat the call shortly, or give an operator the request ID %s.", a.ID)
}

// refused passes on an upstream's own error, but for one that the caller would take to be about their Allot key.
func (a *attempt) refused(told *dialect.Error, header http.Header) *failure {
	told.Message = a.redact(told.Message)
	f := &failure{told: told, passing: told.Status == http.StatusTooManyRequests || told.Status >= http.StatusInternalServerError}
	if seconds, err := strconv.ParseUint(header.Get("Retry-After"), 10, 32); err == nil {
		f.retryAfter = strconv.FormatUint(seconds, 10)
	}
	keyRefused := told.Status == http.StatusUnauthorized || told.Status == http.StatusPaymentRequired || told.Status == http.StatusForbidden
	switch {
	case keyRefused && a.route.OwnKey:
		return a.failForGood("refused the org's own key with status %d: %s Set another with `allot ai credential set`.", told.Status, told.Message)
	case keyRefused:
		return a.failForGood("refused the platform's key with status %d. Tell an operator.", told.Status)
	case a.status != http.StatusOK && a.status < http.StatusBadRequest:
		return a.failForGood("answered with status %d, and redirects are not followed. Have its base_url checked.", a.status)
	}
	return f
}

// redact takes the key and the operator's address out of an upstream's words.
func (a *attempt) redact(message string) string {
	if a.route.Key != "" {
		message = strings.ReplaceAll(message, a.route.Key, "[key]")
	}
	if base, err := url.Parse(a.route.BaseURL); err == nil && !a.route.TenantURL {
		message = strings.ReplaceAll(message, base.Host, "[upstream]")
	}
	return message
}
