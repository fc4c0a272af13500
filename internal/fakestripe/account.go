package fakestripe

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"slices"
	"strings"
	"time"
)

// An account is all that the fake remembers. Its tables are oldest first.
type account struct {
	URL   string
	Shape Shape

	Customers      table[*customer]
	Sessions       table[*Session]
	Intents        table[*intent]
	Charges        table[*charge]
	Refunds        table[*Refund]
	Disputes       table[*Dispute]
	Prices         table[*Price]
	Subscriptions  table[*Subscription]
	Schedules      table[*schedule]
	Invoices       table[*Invoice]
	Configurations table[*configuration]
	Portals        table[*portal]
	Events         table[*Event]

	// Pending are the IDs of the events that no one has taken.
	Pending []string
	// Replies are kept by idempotency key.
	Replies map[string]keptReply
	// SlowRefunds has new refunds start as pending.
	SlowRefunds bool

	now time.Time
}

// A header is what every object has.
type header struct {
	ID      string `json:"id"`
	Object  string `json:"object"`
	Created int64  `json:"created"`
}

func (h header) id() string { return h.ID }

type object interface{ id() string }

// newID is random, so that a fresh account repeats no ID that a database still holds.
func newID(prefix string) string { return prefix + "_" + rand.Text() }

func (a *account) newHeader(kind, prefix string) header {
	return header{ID: newID(prefix), Object: kind, Created: a.now.Unix()}
}

type table[T object] []T

func (t table[T]) first(match func(T) bool) (found T, ok bool) {
	if i := slices.IndexFunc(t, match); i >= 0 {
		return t[i], true
	}
	return found, false
}

// get is for an ID that the account itself holds.
func (t table[T]) get(id string) T {
	found, _ := t.find(id)
	return found
}

// find is for an ID in a request's path.
func (t table[T]) find(id string) (T, error) {
	found, ok := t.first(func(o T) bool { return o.id() == id })
	if !ok {
		return found, missing(http.StatusNotFound, id)
	}
	return found, nil
}

// named is for an ID among a request's parameters, where a missing object makes a bad request.
func (t table[T]) named(id string) (T, error) {
	found, err := t.find(id)
	if err != nil {
		return found, missing(http.StatusBadRequest, id)
	}
	return found, nil
}

// copies returns a table's objects by value, oldest first.
func copies[T any](s *Server, of func(*account) []*T) (all []T) {
	s.visit(func(a *account) {
		for _, o := range of(a) {
			all = append(all, *o)
		}
	})
	return all
}

// moveTo points the links of the hosted pages at url.
func (a *account) moveTo(url string) {
	for _, session := range a.Sessions {
		session.URL = strings.Replace(session.URL, a.URL, url, 1)
	}
	for _, invoice := range a.Invoices {
		invoice.URL = strings.Replace(invoice.URL, a.URL, url, 1)
	}
	a.URL = url
}

func load(file string) (*account, error) {
	a := &account{Shape: Classic, Replies: map[string]keptReply{}}
	if file == "" {
		return a, nil
	}
	content, err := os.ReadFile(file)
	if err == nil {
		err = json.Unmarshal(content, a)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("read the fake Stripe's account from %s: %w; remove that file to start with an empty one", file, err)
	}
	return a, nil
}

// save replaces the state file whole, if the account has changed.
func (s *Server) save() error {
	file := s.config.StateFile
	if file == "" {
		return nil
	}
	content := encode(s.account)
	if bytes.Equal(content, s.saved) {
		return nil
	}
	err := os.WriteFile(file+".next", content, 0o600)
	if err == nil {
		err = os.Rename(file+".next", file)
	}
	if err != nil {
		return fmt.Errorf("save the fake Stripe's account: %w", err)
	}
	s.saved = content
	return nil
}
