package payment

import (
	"context"
	"errors"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/payment/paymentdb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/stripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// eventOverlap is how late an event may show in Stripe's list, and still be found.
const eventOverlap = time.Hour

// Interval is the time between reconciliations.
func (s *Service) Interval(ctx context.Context, tx *store.Tx) (time.Duration, error) {
	keys, err := policy.Load(ctx, tx, policy.Subject{})
	return keys.Duration(policy.ReconcileMinutes, time.Minute), err
}

func (s *Service) scheduleReconciliation(ctx context.Context) error {
	return s.Writer.Do(ctx, func(tx *change.Tx) error {
		interval, err := s.Interval(ctx, tx.Tx)
		if err != nil {
			return err
		}
		return job.Ensure(ctx, tx.Tx, reconcileJob, "", tx.Now().Add(interval))
	})
}

// reconcile repairs what lost webhooks missed. It goes through the events whose
// jobs have failed, the payments that await news, and Stripe's own list of events.
// What it can't do is logged, and left for the next time.
func (s *Service) reconcile(ctx context.Context, _ string) error {
	if err := s.scheduleReconciliation(ctx); err != nil {
		return err
	}
	for _, step := range []struct {
		list func(*paymentdb.Queries, context.Context) ([]string, error)
		do   job.Handler
	}{{(*paymentdb.Queries).WaitingEvents, s.work}, {(*paymentdb.Queries).Unsettled, s.sync}} {
		targets, err := store.Read(ctx, s.Writer.DB, func(tx *store.Tx) ([]string, error) { return step.list(paymentdb.New(tx), ctx) })
		if err != nil {
			return err
		}
		for _, id := range targets {
			if err = step.do(ctx, id); err != nil {
				s.Log.WarnContext(ctx, "can't reconcile with Stripe", "target", id, "error", err)
			}
			if errors.Is(err, stripe.ErrUnavailable) || ctx.Err() != nil {
				break
			}
		}
	}
	if err := s.pullEvents(ctx); err != nil {
		s.Log.WarnContext(ctx, "can't list Stripe's events", "error", err)
	}
	return nil
}

// pullEvents receives the events that Stripe has listed since the last time.
func (s *Service) pullEvents(ctx context.Context) error {
	readUntil, err := store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (time.Time, error) { return paymentdb.New(tx).Cursor(ctx) })
	if err != nil {
		return err
	}
	events, err := s.Stripe.Events(ctx, readUntil.Add(-eventOverlap))
	if err != nil || len(events) == 0 {
		return err
	}
	return s.Writer.Do(ctx, func(tx *change.Tx) error {
		for _, e := range events {
			if err := receive(ctx, tx, e); err != nil {
				return err
			}
		}
		return paymentdb.New(tx).MoveCursor(ctx, events[len(events)-1].CreatedAt)
	})
}

// ReconcilePayment reads one payment back from Stripe now.
func (s *Service) ReconcilePayment(ctx context.Context, req *allotv1.ReconcilePaymentRequest) (*allotv1.ReconcilePaymentResponse, error) {
	if err := s.SetUp(); err != nil {
		return nil, err
	}
	return change.ReplyAfter(ctx, s.Writer, func() error {
		return s.Explain(ctx, s.sync(ctx, req.Id))
	}, func(tx *change.Tx) (*allotv1.ReconcilePaymentResponse, error) {
		row, err := paymentdb.New(tx).Get(ctx, req.Id)
		shown := s.show(withTotals(row))
		tx.Record(change.Change{Action: reconciled, OrgID: shown.OrgId, TargetID: shown.Id, After: shown})
		return &allotv1.ReconcilePaymentResponse{Payment: shown}, err
	})
}
