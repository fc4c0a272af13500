package webhook

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/webhook/webhookdb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The states in which a delivery ends, until it is redelivered.
const (
	delivered = "delivered"
	dead      = "dead"
)

type delivery = webhookdb.WebhookDelivery

// An attempt is one request, as the log keeps it.
type attempt struct {
	StartedAt  time.Time `json:"started_at"`
	StatusCode int32     `json:"status_code"`
	Error      string    `json:"error"`
	DurationMs int64     `json:"duration_ms"`
}

// DeliveryLocator finds deliveries for the authorizer.
var DeliveryLocator = access.OrgLocator(ids.Delivery, "delivery", func(ctx context.Context, tx *store.Tx, id string) (string, error) {
	d, err := webhookdb.New(tx).GetDelivery(ctx, id)
	return store.Value(d.OrgID), err
})

// PingWebhook sends one webhook an event, whatever its filter.
func (s *Service) PingWebhook(ctx context.Context, req *allotv1.PingWebhookRequest) (*allotv1.PingWebhookResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.PingWebhookResponse, error) {
		h, err := s.lockToSend(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		d, err := webhookdb.New(tx).AddDelivery(ctx, webhookdb.AddDeliveryParams{
			ID: ids.Delivery.New(), WebhookID: h.ID, OrgID: h.OrgID, EventID: ids.Event.New(), EventType: string(pinged), Now: tx.Now(),
		})
		tx.Record(change.Change{Action: pinged, OrgID: h.orgID(), TargetID: h.ID, After: show(h), EventID: d.EventID})
		return &allotv1.PingWebhookResponse{WebhookDelivery: showDelivery(d)}, err
	})
}

// RedeliverWebhook makes one delivery pending again, or all the dead ones.
func (s *Service) RedeliverWebhook(ctx context.Context, req *allotv1.RedeliverWebhookRequest) (*allotv1.RedeliverWebhookResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.RedeliverWebhookResponse, error) {
		h, err := s.lockToSend(ctx, tx, req.WebhookId)
		if err != nil {
			return nil, err
		}
		q, what := webhookdb.New(tx), "Delivery "+req.DeliveryId+"."
		var count int64
		if req.DeliveryId == "" {
			count, err = q.RedeliverDead(ctx, webhookdb.RedeliverDeadParams{WebhookID: h.ID, Now: tx.Now()})
			what = fmt.Sprintf("All dead deliveries: %d.", count)
		} else if count, err = q.Redeliver(ctx, webhookdb.RedeliverParams{WebhookID: h.ID, ID: req.DeliveryId, Now: tx.Now()}); err == nil && count == 0 {
			err = fault.Missing(DeliveryLocator.Noun, req.DeliveryId)
		}
		tx.Record(change.Change{Action: redelivered, OrgID: h.orgID(), TargetID: h.ID, After: show(h), Reason: what})
		return &allotv1.RedeliverWebhookResponse{Count: count}, err
	})
}

// lockToSend reads a webhook that can be sent to, and has it dispatched when tx commits.
func (s *Service) lockToSend(ctx context.Context, tx *change.Tx, id string) (hook, error) {
	h, err := s.lock(ctx, tx, id, lockAllLive)
	if err != nil {
		return h, err
	}
	if !h.Enabled {
		return h, fault.New(fault.InvalidStateTransition, "Webhook %s is disabled, so nothing is sent to it. Enable it first.", id).With("id", id)
	}
	return h, tx.Enqueue(ctx, dispatchJob, id)
}

// ListWebhookDeliveries lists a webhook's deliveries, newest first.
func (s *Service) ListWebhookDeliveries(ctx context.Context, req *allotv1.ListWebhookDeliveriesRequest) (*allotv1.ListWebhookDeliveriesResponse, error) {
	rows, page, err := rpc.List(ctx, s.writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]delivery, error) {
		return webhookdb.New(tx).ListDeliveries(ctx, webhookdb.ListDeliveriesParams{
			AfterID: page.After, PageLimit: page.Limit(), WebhookID: req.WebhookId, State: rpc.Word(req.State), EventID: req.EventId,
		})
	})
	if err != nil {
		return nil, err
	}
	all, next := rpc.Cut(page, rows, func(d delivery) string { return d.ID }, showDelivery)
	return &allotv1.ListWebhookDeliveriesResponse{WebhookDeliveries: all, NextPageToken: next}, nil
}

// GetWebhookDelivery reads a delivery, with the body that it posts.
func (s *Service) GetWebhookDelivery(ctx context.Context, req *allotv1.GetWebhookDeliveryRequest) (*allotv1.GetWebhookDeliveryResponse, error) {
	return store.Read(ctx, s.writer.DB, func(tx *store.Tx) (*allotv1.GetWebhookDeliveryResponse, error) {
		row, err := webhookdb.New(tx).GetLetter(ctx, req.Id)
		if err != nil {
			return nil, store.IfNone(err, fault.Missing(DeliveryLocator.Noun, req.Id))
		}
		body, err := bodyOf(row.Event)
		return &allotv1.GetWebhookDeliveryResponse{WebhookDelivery: showDelivery(row.WebhookDelivery), Body: string(body)}, err
	})
}

func attemptsOf(d delivery) (attempts []attempt) {
	// Only this package writes the column, and a log that can't be read must not stop a delivery.
	_ = json.Unmarshal(d.Attempts, &attempts)
	return attempts
}

func showDelivery(d delivery) *allotv1.WebhookDelivery {
	shown := &allotv1.WebhookDelivery{
		Id:            d.ID,
		WebhookId:     d.WebhookID,
		OrgId:         store.Value(d.OrgID),
		EventId:       d.EventID,
		EventType:     d.EventType,
		State:         rpc.Enum[allotv1.DeliveryState](d.State),
		NextAttemptAt: rpc.Timestamp(d.NextAttemptAt),
		CreatedAt:     timestamppb.New(d.CreatedAt),
	}
	for _, a := range attemptsOf(d) {
		shown.Attempts = append(shown.Attempts, &allotv1.WebhookAttempt{
			StartedAt: timestamppb.New(a.StartedAt), StatusCode: a.StatusCode, Error: a.Error, DurationMs: a.DurationMs,
		})
	}
	return shown
}
