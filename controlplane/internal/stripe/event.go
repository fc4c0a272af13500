package stripe

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	sdk "github.com/stripe/stripe-go/v76"
	"github.com/stripe/stripe-go/v76/webhook"
)

// EventTypes are the events that Allot acts on, and that its endpoint should be sent.
var EventTypes = []string{
	"checkout.session.completed",
	"checkout.session.async_payment_succeeded",
	"checkout.session.async_payment_failed",
	"checkout.session.expired",
	"charge.refunded",
	"charge.refund.updated",
	"refund.created",
	"refund.updated",
	"refund.failed",
	"charge.dispute.created",
	"charge.dispute.updated",
	"charge.dispute.funds_withdrawn",
	"charge.dispute.funds_reinstated",
	"charge.dispute.closed",
	"customer.subscription.created",
	"customer.subscription.updated",
	"customer.subscription.deleted",
	"invoice.paid",
	"invoice.payment_failed",
	"invoice.voided",
	"invoice.marked_uncollectible",
	"subscription_schedule.updated",
	"subscription_schedule.released",
}

// maxTypes is how many types one list of events may ask for.
const maxTypes = 20

// Verify checks that Stripe signed a webhook's body within five minutes of now,
// and reads the few fields that every API version has in the same place. Of an
// event that is not wanted it returns only the ID and the type.
func (c *Client) Verify(body []byte, signatureHeader string, now time.Time) (e Event, wanted bool, err error) {
	if err := c.checkSignature(body, signatureHeader, now); err != nil {
		return Event{}, false, err
	}
	var head struct{ ID, Type string }
	if json.Unmarshal(body, &head) != nil || head.ID == "" || head.Type == "" {
		return Event{}, false, errors.New("the body is not a Stripe event with an ID and a type")
	}
	e = Event{ID: head.ID, Type: head.Type}
	if !slices.Contains(EventTypes, e.Type) {
		return e, false, nil
	}
	var rest struct {
		Created int64
		Data    struct{ Object struct{ ID, Object string } }
	}
	if json.Unmarshal(body, &rest) != nil || rest.Data.Object.ID == "" || rest.Data.Object.Object == "" {
		return Event{}, false, fmt.Errorf("event %s names no object; have the endpoint sent snapshot events", e.ID)
	}
	e.Object, e.ObjectID, e.CreatedAt = rest.Data.Object.Object, rest.Data.Object.ID, instant(rest.Created)
	return e, true, nil
}

// checkSignature judges the time itself, as stripe-go reads the wall clock and
// takes any time in the future.
func (c *Client) checkSignature(body []byte, header string, now time.Time) error {
	signedWith := func(secret string) bool { return webhook.ValidatePayloadIgnoringTolerance(body, header, secret) == nil }
	if !slices.ContainsFunc(c.webhookSecrets, signedWith) {
		return errors.New("the Stripe-Signature header is missing or does not match; check that ALLOT_STRIPE_WEBHOOK_SECRET is this endpoint's signing secret")
	}
	// Of several times, the last is the one that the signature covers.
	var signedAt int64
	for field := range strings.SplitSeq(header, ",") {
		if digits, ok := strings.CutPrefix(field, "t="); ok {
			signedAt, _ = strconv.ParseInt(digits, 10, 64)
		}
	}
	if now.Sub(instant(signedAt)).Abs() > webhook.DefaultTolerance {
		return fmt.Errorf("the signature was not made within %s of the server's time; check its clock, and have Stripe send the event again", webhook.DefaultTolerance)
	}
	return nil
}

// Events returns the wanted events from since on, oldest first. Stripe keeps 30 days of them.
func (c *Client) Events(ctx context.Context, since time.Time) ([]Event, error) {
	var all []Event
	for types := range slices.Chunk(EventTypes, maxTypes) {
		list := c.api.Events.List(&sdk.EventListParams{
			ListParams:   paged(ctx),
			CreatedRange: &sdk.RangeQueryParams{GreaterThanOrEqual: max(since.Unix(), 0)},
			Types:        sdk.StringSlice(types),
		})
		events, err := oldestFirst(list.Iter, "list events", eventOf)
		if err != nil {
			return nil, err
		}
		all = append(all, events...)
	}
	slices.SortStableFunc(all, func(a, b Event) int { return a.CreatedAt.Compare(b.CreatedAt) })
	return all, nil
}

func eventOf(e *sdk.Event) Event {
	event := Event{ID: e.ID, Type: string(e.Type), CreatedAt: instant(e.Created)}
	if e.Data != nil {
		event.Object, _ = e.Data.Object["object"].(string)
		event.ObjectID, _ = e.Data.Object["id"].(string)
	}
	return event
}
