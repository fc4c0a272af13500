package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

const (
	pingPatience = time.Minute
	pingPause    = 200 * time.Millisecond
)

func deliveryCommands() []*cobra.Command {
	which := arg("WEBHOOK", "webhook_id").as(webhookID)
	return []*cobra.Command{
		command("ping", "Send a test event; fails unless the receiver takes its first attempt", ping, deliveryTable.one, which.into("id"), orgScope, noWait),
		command("deliveries", "List a webhook's deliveries, newest first", callPages(api.WebhookServiceClient.ListWebhookDeliveries), deliveryTable.list,
			which, orgScope, flag("state", "only those in this `STATE`"), flag("event-id", "only that of the event with this `ID`"), limit),
		command("dead-letters", "List the deliveries that used up their attempts", listDeadLetters, deliveryTable.list, which, orgScope, limit),
		command("delivery", "Show a delivery, with its attempts and what is posted", call(api.WebhookServiceClient.GetWebhookDelivery), showDelivery, arg("ID", "id")),
		command("redeliver", "Send one delivery again, or all the dead ones", call(api.WebhookServiceClient.RedeliverWebhook),
			bare(func(r *allotv1.RedeliverWebhookResponse) string { return "Queued again: " + number(r.GetCount()) }),
			which, arg("[DELIVERY]", "delivery_id").as(deliveryID), orgScope),
	}
}

// deliveryID keeps an unset variable in a script from standing for every dead letter.
func deliveryID(_ *session, text string) (any, error) {
	if text == "" {
		return nil, errors.New("the delivery's ID is empty; give one, or leave it out for all the dead ones")
	}
	return text, nil
}

func listDeadLetters(s *session, req *allotv1.ListWebhookDeliveriesRequest) (proto.Message, error) {
	req.State = allotv1.DeliveryState_DELIVERY_STATE_DEAD
	return callPages(api.WebhookServiceClient.ListWebhookDeliveries)(s, req)
}

func ping(s *session, req *allotv1.PingWebhookRequest) (proto.Message, error) {
	resp, err := s.Webhooks.PingWebhook(s.ctx, req)
	switch {
	case err != nil:
		return nil, err
	case s.isOn("no-wait"):
		return resp, nil
	}
	resp.WebhookDelivery, err = firstAttempt(s, resp.GetWebhookDelivery())
	if d := resp.GetWebhookDelivery(); d.GetState() != allotv1.DeliveryState_DELIVERY_STATE_DELIVERED {
		err = cmp.Or(err, errors.New("the receiver did not take the ping: "+lastAnswer(d)))
		return resp, fmt.Errorf("%w\nFollow it with: allot webhook delivery %s", err, d.GetId())
	}
	return resp, nil
}

// firstAttempt waits until a delivery has been tried. With an error too it returns the delivery as last seen.
func firstAttempt(s *session, d *allotv1.WebhookDelivery) (*allotv1.WebhookDelivery, error) {
	ctx, cancel := context.WithTimeoutCause(s.ctx, pingPatience, errors.New("the ping has not been tried after a minute"))
	defer cancel()
	for len(d.GetAttempts()) == 0 && d.GetState() == allotv1.DeliveryState_DELIVERY_STATE_PENDING {
		select {
		case <-time.After(pingPause):
		case <-ctx.Done():
			return d, context.Cause(ctx)
		}
		resp, err := s.Webhooks.GetWebhookDelivery(ctx, &allotv1.GetWebhookDeliveryRequest{Id: d.GetId()})
		if err != nil {
			return d, cmp.Or(context.Cause(ctx), err)
		}
		d = resp.GetWebhookDelivery()
	}
	return d, nil
}

func showDelivery(w io.Writer, resp proto.Message) error {
	got := resp.(*allotv1.GetWebhookDeliveryResponse)
	return cmp.Or(deliveryTable.one(w, resp), attemptTable.below(w, got.GetWebhookDelivery().GetAttempts()), writeRows(w, [][]string{nil, {got.GetBody()}}))
}

func answer(a *allotv1.WebhookAttempt) string {
	return cmp.Or(a.GetError(), "HTTP "+number(a.GetStatusCode()))
}

func lastAnswer(d *allotv1.WebhookDelivery) string {
	attempts := d.GetAttempts()
	if len(attempts) == 0 {
		return ""
	}
	return answer(attempts[len(attempts)-1])
}

var deliveryTable = table[*allotv1.WebhookDelivery]{
	col("ID", (*allotv1.WebhookDelivery).GetId),
	col("Time", func(d *allotv1.WebhookDelivery) string { return instant(d.GetCreatedAt()) }),
	detail("Webhook", (*allotv1.WebhookDelivery).GetWebhookId),
	detail("Event", (*allotv1.WebhookDelivery).GetEventId),
	col("Type", (*allotv1.WebhookDelivery).GetEventType),
	col("State", func(d *allotv1.WebhookDelivery) string { return word(d.GetState()) }),
	detail("Next attempt", func(d *allotv1.WebhookDelivery) string { return instant(d.GetNextAttemptAt()) }),
	col("Last answer", lastAnswer),
}

var attemptTable = table[*allotv1.WebhookAttempt]{
	col("Attempted", func(a *allotv1.WebhookAttempt) string { return instant(a.GetStartedAt()) }),
	col("Took", func(a *allotv1.WebhookAttempt) string { return number(a.GetDurationMs()) + " ms" }),
	col("Answer", answer),
}
