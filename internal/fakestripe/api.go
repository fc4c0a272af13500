package fakestripe

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"
)

const (
	maxBody     = 1 << 20
	keyLifetime = 24 * time.Hour
	maxKey      = 255
)

// An endpoint returns an object, or the document of a list. It changes nothing if it fails.
type endpoint func(*account, form) (any, error)

func (s *Server) routeAPI() {
	for pattern, serve := range map[string]endpoint{
		"POST /v1/customers":                           (*account).createCustomer,
		"POST /v1/checkout/sessions":                   (*account).createSession,
		"GET /v1/checkout/sessions/{id}":               func(a *account, f form) (any, error) { return a.Sessions.find(f.id) },
		"POST /v1/checkout/sessions/{id}/expire":       (*account).expireSession,
		"GET /v1/payment_intents/{id}":                 func(a *account, f form) (any, error) { return a.Intents.find(f.id) },
		"GET /v1/charges/{id}":                         func(a *account, f form) (any, error) { return a.Charges.find(f.id) },
		"POST /v1/refunds":                             (*account).createRefund,
		"GET /v1/refunds":                              (*account).listRefunds,
		"GET /v1/refunds/{id}":                         func(a *account, f form) (any, error) { return a.Refunds.find(f.id) },
		"GET /v1/disputes":                             (*account).listDisputes,
		"GET /v1/disputes/{id}":                        func(a *account, f form) (any, error) { return a.Disputes.find(f.id) },
		"POST /v1/prices":                              (*account).createPrice,
		"GET /v1/prices":                               (*account).listPrices,
		"GET /v1/prices/{id}":                          func(a *account, f form) (any, error) { return a.Prices.find(f.id) },
		"GET /v1/subscriptions":                        (*account).listSubscriptions,
		"GET /v1/subscriptions/{id}":                   func(a *account, f form) (any, error) { return a.Subscriptions.find(f.id) },
		"POST /v1/subscriptions/{id}":                  (*account).updateSubscription,
		"DELETE /v1/subscriptions/{id}":                (*account).cancelSubscription,
		"POST /v1/subscription_schedules":              (*account).createSchedule,
		"GET /v1/subscription_schedules/{id}":          func(a *account, f form) (any, error) { return a.Schedules.find(f.id) },
		"POST /v1/subscription_schedules/{id}":         (*account).updateSchedule,
		"POST /v1/subscription_schedules/{id}/release": (*account).releaseSchedule,
		"GET /v1/invoices":                             (*account).listInvoices,
		"GET /v1/invoices/{id}":                        func(a *account, f form) (any, error) { return a.Invoices.find(f.id) },
		"POST /v1/billing_portal/configurations":       (*account).createConfiguration,
		"GET /v1/billing_portal/configurations":        (*account).listConfigurations,
		"POST /v1/billing_portal/sessions":             (*account).createPortal,
		"GET /v1/events":                               (*account).listEvents,
		"/v1/":                                         unknownEndpoint,
	} {
		s.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) { s.serveAPI(w, r, serve) })
	}
}

func unknownEndpoint(_ *account, f form) (any, error) {
	return nil, invalid(http.StatusNotFound, "", "the fake Stripe does not serve this request to %s", f.path)
}

// A reply is an answer of the API.
type reply struct {
	Status int
	Body   json.RawMessage
}

func replyTo(err error) reply {
	e, ok := errors.AsType[*apiError](err)
	if !ok {
		e = &apiError{status: http.StatusInternalServerError, Type: "api_error", Message: err.Error()}
	}
	return reply{e.status, encode(document{"error": e})}
}

func (r reply) send(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(r.Status)
	_, _ = w.Write(r.Body)
}

func (s *Server) serveAPI(w http.ResponseWriter, r *http.Request, serve endpoint) {
	f, err := s.admit(w, r)
	if err != nil {
		replyTo(err).send(w)
		return
	}
	outage := s.outageFor(r)
	switch outage {
	case Errors:
		replyTo(errOutage).send(w)
		return
	case KeptErrors:
		serve = func(*account, form) (any, error) { return nil, errOutage }
	case Hangs:
		<-r.Context().Done()
		fallthrough
	case Drops:
		panic(http.ErrAbortHandler)
	}

	var answer reply
	err = s.do(func(a *account) (err error) {
		answer, err = a.answerOnce(r, f, serve)
		return err
	})
	if err != nil {
		answer = replyTo(err)
	}
	if outage == LosesReplies && r.Method != http.MethodGet {
		panic(http.ErrAbortHandler)
	}
	answer.send(w)
}

// admit checks what all requests have in common, and reads the parameters.
func (s *Server) admit(w http.ResponseWriter, r *http.Request) (form, error) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
	if err != nil {
		return form{}, refuse("", "the body can't be read: %v", err)
	}
	if r.Header.Get("Authorization") != "Bearer "+SecretKey {
		return form{}, invalid(http.StatusUnauthorized, "", "the fake Stripe takes only the key %s", SecretKey)
	}
	if r.Header.Get("Stripe-Version") != string(Classic) {
		return form{}, refuse("", "the fake Stripe serves only Stripe-Version %s", Classic)
	}
	if s.config.Check != nil {
		if err := s.config.Check(r, body); err != nil {
			return form{}, refuse("", "%v", err)
		}
	}
	values, err := url.ParseQuery(r.URL.RawQuery + "&" + string(body))
	if err != nil {
		return form{}, refuse("", "the parameters can't be read: %v", err)
	}
	f := form{Values: values, path: r.URL.Path, id: r.PathValue("id")}
	for name := range values {
		if f.Get(name) == "" {
			return form{}, refuse("parameter_invalid_empty", "%s is empty, which would unset it; leave it out", name)
		}
	}
	return f, nil
}

// A keptReply answers every repeat of a request.
type keptReply struct {
	Reply   reply
	Request string // its digest
	Expires int64
}

// answerOnce honours a POST's idempotency key: the first reply stands, even a failure.
func (a *account) answerOnce(r *http.Request, f form, serve endpoint) (reply, error) {
	key := r.Header.Get("Idempotency-Key")
	if key == "" || r.Method != http.MethodPost {
		return a.answer(f, serve), nil
	}
	if len(key) > maxKey {
		return reply{}, refuse("", "an idempotency key has %d characters at most", maxKey)
	}
	request := fmt.Sprintf("%x", sha256.Sum256([]byte(f.path+"?"+f.Encode())))
	kept, known := a.Replies[key]
	if !known {
		kept = keptReply{a.answer(f, serve), request, a.now.Add(keyLifetime).Unix()}
		a.Replies[key] = kept
	}
	if kept.Request != request {
		return reply{}, &apiError{status: http.StatusBadRequest, Type: "idempotency_error", Message: "the idempotency key was first used with other parameters"}
	}
	return kept.Reply, nil
}

func (a *account) answer(f form, serve endpoint) reply {
	result, err := serve(a, f)
	if err != nil {
		return replyTo(err)
	}
	doc, isList := result.(document)
	if !isList {
		doc = show(result)
	}
	for _, path := range f.array("expand") {
		if err := a.expand(doc, path); err != nil {
			return replyTo(err)
		}
	}
	return reply{http.StatusOK, encode(doc)}
}
