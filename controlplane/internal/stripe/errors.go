package stripe

import (
	"errors"
	"fmt"
	"net/http"

	sdk "github.com/stripe/stripe-go/v76"
)

var (
	// ErrUnavailable says that the outcome is unknown, and that a later try may work.
	// A refused key counts as this: it says nothing about the request, and an
	// operator can mend it.
	ErrUnavailable = errors.New("the Stripe API is unavailable")
	// ErrNotFound says that the account has no such object.
	ErrNotFound = errors.New("the Stripe account has no such object")
)

// A Refusal is a definite no: the request had no effect, and would be refused again.
type Refusal struct {
	// Code is Stripe's, such as "charge_disputed", or else the type of its error.
	Code    string
	Message string
}

func (r *Refusal) Error() string {
	return fmt.Sprintf("Stripe refuses: %s (%s)", r.Message, r.Code)
}

// failure sorts an error of stripe-go into one of the three kinds. It keeps nil.
func failure(doing string, err error) error {
	if err == nil {
		return nil
	}
	reply, answered := errors.AsType[*sdk.Error](err)
	if !answered {
		return fmt.Errorf("%s: %w: %w", doing, ErrUnavailable, err)
	}
	switch status := reply.HTTPStatusCode; {
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		// Stripe's own message quotes a part of the key.
		return fmt.Errorf("%s: %w: the key was refused (HTTP %d); check ALLOT_STRIPE_SECRET_KEY and its permissions", doing, ErrUnavailable, status)
	case status == http.StatusNotFound:
		return fmt.Errorf("%s: %w: %s", doing, ErrNotFound, reply.Msg)
	case status == http.StatusConflict, status == http.StatusTooManyRequests, status >= http.StatusInternalServerError:
		return fmt.Errorf("%s: %w: %s (HTTP %d)", doing, ErrUnavailable, reply.Msg, status)
	}
	refusal := &Refusal{Code: string(reply.Code), Message: reply.Msg}
	if refusal.Code == "" {
		refusal.Code = string(reply.Type)
	}
	return fmt.Errorf("%s: %w", doing, refusal)
}
