package payment

import (
	"context"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/payment/paymentdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/stripe"
)

const (
	maxEventBytes = 2 << 20
	// Stripe lists an event, and can send it again, for 30 days.
	keepEventsFor = 35 * 24 * time.Hour
)

// ServeWebhook checks an event's signature, stores it, and answers. A job does the rest.
func (s *Service) ServeWebhook(w http.ResponseWriter, r *http.Request) {
	if err := s.SetUp(); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxEventBytes))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		http.Error(w, "The event is over 2 MiB, which none of Stripe's is.", http.StatusRequestEntityTooLarge)
		return
	}
	if err != nil {
		http.Error(w, "The event did not arrive whole. Send it again.", http.StatusBadRequest)
		return
	}
	event, wanted, err := s.Stripe.Verify(body, r.Header.Get("Stripe-Signature"), s.Writer.DB.Now())
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	if !wanted {
		return
	}
	if err := s.Writer.Do(r.Context(), func(tx *change.Tx) error { return receive(r.Context(), tx, event) }); err != nil {
		s.Log.ErrorContext(r.Context(), "can't store an event of Stripe's", "event", event.ID, "error", err)
		http.Error(w, "The event could not be stored. Send it again.", http.StatusServiceUnavailable)
	}
}

// receive stores an event and has it worked on, unless it is known.
func receive(ctx context.Context, tx *change.Tx, e stripe.Event) error {
	added, err := paymentdb.New(tx).AddEvent(ctx, paymentdb.AddEventParams{
		ID: e.ID, Type: e.Type, Object: e.Object, ObjectID: e.ObjectID, CreatedAt: e.CreatedAt, ReceivedAt: tx.Now(),
	})
	if added == 0 {
		return err
	}
	return tx.Enqueue(ctx, eventJob, e.ID)
}

// work looks at whatever of Allot's an event is about.
func (s *Service) work(ctx context.Context, eventID string) error {
	row, waiting, err := store.Found(store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (paymentdb.StripeEvent, error) {
		return paymentdb.New(tx).WaitingEvent(ctx, eventID)
	}))
	if !waiting {
		return err
	}
	err = s.follow(ctx, stripe.Event{ID: row.ID, Type: row.Type, Object: row.Object, ObjectID: row.ObjectID})
	if errors.Is(err, stripe.ErrNotFound) {
		s.Log.WarnContext(ctx, "Stripe doesn't know the object of its event; are the key and the endpoint of one account and mode?", "event", eventID, "error", err)
	} else if err != nil {
		return err
	}
	return s.Writer.Do(ctx, func(tx *change.Tx) error { return paymentdb.New(tx).MarkWorked(ctx, eventID) })
}

// follow syncs an event's payment and subscription. The account may sell other things too, which it leaves alone.
func (s *Service) follow(ctx context.Context, e stripe.Event) error {
	syncOurs := func(by paymentdb.FindParams) (bool, error) {
		id, ours, err := store.Found(store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (string, error) { return paymentdb.New(tx).Find(ctx, by) }))
		if !ours {
			return false, err
		}
		return true, s.sync(ctx, id)
	}
	if e.Object == "checkout.session" {
		_, err := syncOurs(paymentdb.FindParams{StripeID: e.ObjectID})
		return err
	}
	subject, err := s.Stripe.Subject(ctx, e)
	if err != nil {
		return err
	}
	// The subscription goes first, as its invoice may be the payment.
	orgID, ours, err := store.Found(store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (string, error) {
		return paymentdb.New(tx).OrgOfCustomer(ctx, subject.CustomerID)
	}))
	if ours {
		err = s.SyncSubscription(ctx, orgID)
	}
	if err == nil {
		_, err = syncOurs(paymentdb.FindParams{ID: subject.PaymentID, IntentID: subject.IntentID})
	}
	return err
}

func forgetEvents(ctx context.Context, tx *change.Tx) error {
	return paymentdb.New(tx).SweepEvents(ctx, tx.Now().Add(-keepEventsFor))
}
