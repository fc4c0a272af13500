// Package fakestripe is a Stripe account that moves no money, for tests and for
// allot dev. It serves the part of API version 2023-10-16 that Allot calls, keeps
// Stripe's rules, bills subscriptions as its clock passes, and signs its webhooks.
//
// The methods of [Server] play everyone else: the payer, the bank, and the operator
// in Stripe's dashboard. Their amounts are in Stripe's units, and their currencies in
// lower case. Where one takes a session, that is its ID, its URL, or Allot's ID of
// the payment. Where one takes a payment, that is any of those, or the ID of a
// payment intent or of an invoice.
//
// Events wait until [Server.TakeEvents] or [Server.Forward] takes them.
package fakestripe

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"
)

// The only credentials that the fake knows.
const (
	SecretKey     = "sk_test_fake"
	WebhookSecret = "whsec_fake"
)

// Config sets up a fake. Its zero value works.
type Config struct {
	// Now is the wall clock unless given.
	Now func() time.Time
	// Check sees each API request first. An error from it is answered with a 400.
	Check func(r *http.Request, body []byte) error
	// StateFile, if given, keeps the account from one start to the next.
	StateFile string
}

// A Server is a running fake. It is safe for concurrent use.
type Server struct {
	// URL is that of its API and of its hosted pages.
	URL string

	config  Config
	mux     *http.ServeMux
	web     *http.Server
	sender  *http.Client
	emitted chan struct{} // wakes Forward

	mu      sync.Mutex
	account *account
	saved   []byte // what StateFile holds
	outage  outage
}

// Start serves a fake on a loopback port. With a state file that is the port it
// had before, if it is free, so that links to its pages stay good.
func Start(config Config) (*Server, error) {
	if config.Now == nil {
		config.Now = time.Now
	}
	a, err := load(config.StateFile)
	if err != nil {
		return nil, err
	}
	listener, err := listen(a.URL)
	if err != nil {
		return nil, fmt.Errorf("start the fake Stripe: %w", err)
	}
	a.moveTo("http://" + listener.Addr().String())
	s := &Server{
		URL:     a.URL,
		config:  config,
		mux:     http.NewServeMux(),
		sender:  &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: time.Minute},
		emitted: make(chan struct{}, 1),
		account: a,
	}
	s.routeAPI()
	s.routePages()
	s.web = &http.Server{Handler: s, ReadHeaderTimeout: time.Minute}
	go func() { _ = s.web.Serve(listener) }()
	return s, nil
}

func listen(lastURL string) (net.Listener, error) {
	if port, ok := strings.CutPrefix(lastURL, "http://127.0.0.1:"); ok {
		if listener, err := net.Listen("tcp", "127.0.0.1:"+port); err == nil {
			return listener, nil
		}
	}
	return net.Listen("tcp", "127.0.0.1:0")
}

// ServeHTTP serves the API under /v1/, and the hosted pages.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.mux.ServeHTTP(w, r) }

// Close stops serving, and saves the account.
func (s *Server) Close() error {
	return errors.Join(s.web.Close(), s.do(func(*account) error { return nil }))
}

// Tick does all that has fallen due: it expires sessions, and renews, changes and
// ends subscriptions. Every request and every other method does so first, too.
func (s *Server) Tick() { s.visit(func(*account) {}) }

// do runs act alone on the account, as it stands at the clock's time.
func (s *Server) do(act func(*account) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	a := s.account
	events := len(a.Events)
	a.advanceTo(s.config.Now())
	err := act(a)
	if len(a.Events) > events {
		select {
		case s.emitted <- struct{}{}:
		default:
		}
	}
	return errors.Join(err, s.save())
}

// visit is do for what can't fail. If the account can't be saved, the next do tries
// again and reports it.
func (s *Server) visit(act func(*account)) {
	_ = s.do(func(a *account) error {
		act(a)
		return nil
	})
}

// with is do for one object, which find looks up by its name.
func with[T any](s *Server, find func(*account, string) (T, error), name string, act func(*account, T) error) error {
	return s.do(func(a *account) error {
		object, err := find(a, name)
		if err != nil {
			return err
		}
		return act(a, object)
	})
}
