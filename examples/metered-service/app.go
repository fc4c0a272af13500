package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The module and the meter of main.tf.
const (
	module = "word_count"
	meter  = "words"
)

const maxTextBytes = 1 << 20

type app struct {
	allot *client.Service

	// seats stands for the service's own table of users.
	mu    sync.Mutex
	seats map[string]int
}

func newApp(allot *client.Service, webhooks *client.WebhookHandler) http.Handler {
	a := &app{allot: allot, seats: map[string]int{}}
	webhooks.On("org.archived", a.forget)
	webhooks.On("*", func(_ context.Context, event client.Event) error {
		slog.Info("heard", "type", event.Type, "org_id", event.OrgID)
		return nil
	})

	// This trusts the path. A real service takes the org from its own login.
	orgOf := func(r *http.Request) string { return r.PathValue("org") }
	anyPlan, withModule := allot.Middleware(orgOf), allot.Middleware(orgOf, module)

	mux := http.NewServeMux()
	mux.Handle("POST /orgs/{org}/count", withModule(http.HandlerFunc(a.count)))
	mux.Handle("GET /orgs/{org}/quota", withModule(http.HandlerFunc(a.quota)))
	mux.Handle("POST /orgs/{org}/seats", anyPlan(http.HandlerFunc(a.addSeat)))
	mux.Handle("/webhooks/allot", webhooks)
	mux.HandleFunc("GET /health", func(w http.ResponseWriter, _ *http.Request) { reply(w, allot.Stats()) })
	return mux
}

// count reserves an estimate, does the work, and settles with what it came to.
func (a *app) count(w http.ResponseWriter, r *http.Request) {
	org := client.EntitlementsFrom(r.Context())
	text, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxTextBytes))
	if err != nil {
		http.Error(w, "the text was cut off or is over 1 MiB: send it in parts", http.StatusBadRequest)
		return
	}

	var record func(*allotv1.UsageEvent) error
	mostWords := int64(len(text)+1) / 2
	switch reservation, err := a.allot.Reserve(r.Context(), org.OrgId, meter, mostWords, time.Minute); {
	case err == nil:
		defer func() { _ = reservation.Release(r.Context()) }() // If this fails, it expires.
		record = reservation.Settle
	case errors.Is(err, client.ErrUnavailable):
		// Words are cheap, so an org may pass its quota rather than be turned away. They are still billed.
		org.Degraded = true
		record = func(used *allotv1.UsageEvent) error { return a.allot.Record(org.OrgId, used) }
	default:
		a.allot.WriteError(w, err)
		return
	}

	words := len(strings.Fields(string(text)))
	answer := map[string]any{"words": words, "degraded": org.Degraded}
	if org.Flag("count_lines") {
		answer["lines"] = strings.Count(string(text), "\n")
	}

	// Only work that is on the bill is handed over.
	if err := record(&allotv1.UsageEvent{Meter: meter, Quantity: int64(words), Feature: "count"}); err != nil {
		a.allot.WriteError(w, err)
		return
	}
	reply(w, answer)
}

// quota says where the org stands. With no answer from Allot, it has none to give.
func (a *app) quota(w http.ResponseWriter, r *http.Request) {
	usage, err := a.allot.CheckQuota(r.Context(), client.EntitlementsFrom(r.Context()).OrgId, meter, 1)
	if err != nil {
		a.allot.WriteError(w, err)
		return
	}
	reply(w, map[string]any{"used": usage.Used, "remaining": usage.Remaining, "banner": usage.Banner})
}

func (a *app) addSeat(w http.ResponseWriter, r *http.Request) {
	org := client.EntitlementsFrom(r.Context())
	a.mu.Lock()
	defer a.mu.Unlock()
	if err := org.CheckUsers(a.seats[org.OrgId] + 1); err != nil {
		a.allot.WriteError(w, err)
		return
	}
	a.seats[org.OrgId]++
	reply(w, map[string]any{"seats": a.seats[org.OrgId]})
}

// forget is safe to repeat, as an event can come twice.
func (a *app) forget(_ context.Context, event client.Event) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	delete(a.seats, event.OrgID)
	return nil
}

func reply(w http.ResponseWriter, answer any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(answer) // It fails only if the caller has hung up.
}
