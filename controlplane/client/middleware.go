package client

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"

	"connectrpc.com/connect"
)

type entitlementsKey struct{}

// Middleware lets a request through if its org is active and has all of the
// modules. A read-only org may only GET, HEAD and OPTIONS. orgOf returns the ID of
// the org that the service has authenticated the caller for, or "" for none.
// Handlers find the entitlements with [EntitlementsFrom].
func (s *Service) Middleware(orgOf func(*http.Request) string, modules ...string) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			orgID := orgOf(r)
			if orgID == "" {
				writeError(w, http.StatusUnauthorized, &Error{
					Code: connect.CodeUnauthenticated, Reason: ReasonUnauthenticated, Message: "the request is from no org. Sign in, and try again.",
				})
				return
			}
			e, err := s.Entitlements(r.Context(), orgID)
			if err == nil {
				err = e.admit(r.Method, modules)
			}
			if err != nil {
				s.WriteError(w, err)
				return
			}
			next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), entitlementsKey{}, e)))
		})
	}
}

func (e Entitlements) admit(method string, modules []string) error {
	check := e.CheckWritable
	if method == http.MethodGet || method == http.MethodHead || method == http.MethodOptions {
		check = e.CheckActive
	}
	if err := check(); err != nil {
		return err
	}
	for _, module := range modules {
		if err := e.CheckModule(module); err != nil {
			return err
		}
	}
	return nil
}

// EntitlementsFrom returns those that [Service.Middleware] let the request
// through on. Outside it they are zero, and fail every check.
func EntitlementsFrom(ctx context.Context) Entitlements {
	e, _ := ctx.Value(entitlementsKey{}).(Entitlements)
	return e
}

// tenantStatus has the reasons that a tenant can act on.
var tenantStatus = map[string]int{
	ReasonInvalidArgument:   http.StatusBadRequest,
	ReasonInsufficientFunds: http.StatusPaymentRequired,
	ReasonOrgSuspended:      http.StatusForbidden,
	ReasonOrgReadOnly:       http.StatusForbidden,
	ReasonModuleDisabled:    http.StatusForbidden,
	ReasonPolicyDenied:      http.StatusForbidden,
	ReasonNotFound:          http.StatusNotFound,
	ReasonQuotaExceeded:     http.StatusTooManyRequests,
	ReasonAIQuotaExceeded:   http.StatusTooManyRequests,
}

// WriteError answers a tenant's request with an error of s, as JSON with a code,
// a reason and a message. What is the service's own trouble, such as a refused
// key or a full queue, goes to the log, and the tenant gets 503 and UNAVAILABLE.
func (s *Service) WriteError(w http.ResponseWriter, err error) {
	if refusal, ok := errors.AsType[*Error](err); ok && tenantStatus[refusal.Reason] != 0 {
		writeError(w, tenantStatus[refusal.Reason], refusal)
		return
	}
	// The breaker logs an outage once, and a caller who hung up is no fault.
	if !errors.Is(err, ErrUnavailable) && !errors.Is(err, context.Canceled) {
		s.log.Error("a request was turned away", "error", err)
	}
	w.Header().Set("Retry-After", "5")
	writeError(w, http.StatusServiceUnavailable, unavailable("the service can't check or count this request now. Try again shortly.", err))
}

func writeError(w http.ResponseWriter, status int, e *Error) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Allot-Reason", e.Reason)
	if e.OverQuota {
		w.Header().Set(QuotaExceededHeader, "true")
	}
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(struct { // It fails only if the caller has hung up.
		Code     string            `json:"code"`
		Reason   string            `json:"reason"`
		Message  string            `json:"message"`
		Metadata map[string]string `json:"metadata,omitempty"`
	}{e.Code.String(), e.Reason, e.Message, e.Metadata})
}
