package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
)

const maxWebhookBytes = 4 << 20

// An Event is the body of a webhook. It can come more than once, and out of order.
type Event struct {
	// ID is the same each time that it comes.
	ID string `json:"id"`
	// Type is such as "org.suspended".
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	// OrgID is empty for an event of the platform's.
	OrgID         string `json:"org_id"`
	TargetID      string `json:"target_id"`
	CorrelationID string `json:"correlation_id"`
	// Data is the resource; see [Event.Decode].
	Data json.RawMessage `json:"data"`
}

// Decode reads Data into the message of the event's type, such as an [allotv1.Org].
// It passes over fields that only a later server knows.
func (e Event) Decode(into proto.Message) error {
	return protojson.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(e.Data, into)
}

// A WebhookHandler receives Allot's webhooks. It verifies each, makes stale the
// entitlements that it may have changed, and then calls the service's own handlers.
type WebhookHandler struct {
	s       *Service
	secrets []*standardwebhooks.Webhook

	mu     sync.Mutex
	routes []eventRoute
}

type eventRoute struct {
	pattern string
	handle  func(context.Context, Event) error
}

// WebhookHandler returns a handler that takes what any of the secrets signs.
// Give the old and the new one during a rotation.
func (s *Service) WebhookHandler(secrets ...string) (*WebhookHandler, error) {
	if len(secrets) == 0 {
		return nil, errors.New("the webhook's secret is missing: give the one that Allot showed when the webhook was created")
	}
	h := &WebhookHandler{s: s}
	for i, secret := range secrets {
		secret = strings.TrimSpace(secret)
		verifier, err := standardwebhooks.NewWebhook(secret)
		if err != nil || !strings.HasPrefix(secret, "whsec_") {
			return nil, fmt.Errorf("webhook secret %d of %d is empty or malformed: give it whole, starting with whsec_", i+1, len(secrets))
		}
		h.secrets = append(h.secrets, verifier)
	}
	return h, nil
}

// On has handle called for events of one type, of a kind as in "org.*", or with
// "*" of all. Handlers run in the order that they were added. If one fails, Allot
// sends the event again, and all of them run again.
func (h *WebhookHandler) On(pattern string, handle func(context.Context, Event) error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.routes = append(h.routes, eventRoute{pattern, handle})
}

func (h *WebhookHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodPost {
		w.Header().Set("Allow", http.MethodPost)
		http.Error(w, "this URL takes Allot's webhooks: use POST", http.StatusMethodNotAllowed)
		return
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxWebhookBytes))
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		http.Error(w, "the body is over 4 MiB, which no event is", http.StatusRequestEntityTooLarge)
		return
	}
	signed := func(secret *standardwebhooks.Webhook) bool { return secret.Verify(body, r.Header) == nil }
	if err != nil || !slices.ContainsFunc(h.secrets, signed) {
		http.Error(w, "the signature is missing, wrong or over 5 minutes old: check the service's secret and clock", http.StatusUnauthorized)
		return
	}
	var event Event
	if json.Unmarshal(body, &event) != nil || event.ID == "" || event.Type == "" || event.OrgID != "" && checkOrgID(event.OrgID) != nil {
		http.Error(w, "the body is not an event of Allot's", http.StatusBadRequest)
		return
	}
	if err := h.handle(r.Context(), event); err != nil {
		h.s.log.Error("a webhook failed, and Allot will send it again", "event_id", event.ID, "type", event.Type, "error", err)
		http.Error(w, "the service failed to handle the event: its log has the cause", http.StatusInternalServerError)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

func (h *WebhookHandler) handle(ctx context.Context, event Event) error {
	if err := h.s.cache.hear(event); err != nil {
		return err
	}
	h.mu.Lock()
	routes := h.routes
	h.mu.Unlock()
	for _, route := range routes {
		if prefix, wild := strings.CutSuffix(route.pattern, "*"); route.pattern == event.Type || wild && strings.HasPrefix(event.Type, prefix) {
			if err := route.handle(ctx, event); err != nil {
				return err
			}
		}
	}
	return nil
}
