// Package subscription sells plans through Stripe, lays the one that is paid for
// over an org's own, and restrains an org that doesn't pay.
package subscription

import (
	"cmp"
	"context"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/payment"
	"github.com/allot-cloud/allot/controlplane/internal/plan"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/subscription/subscriptiondb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// What happens to subscriptions. Each has a BillingStatus.
const (
	Started change.Action = "subscription.started"
	Ended   change.Action = "subscription.ended"
	// Doubled says that the org had a second subscription, which is cancelled, and whose invoice is to be refunded.
	Doubled change.Action = "subscription.doubled"

	updated         change.Action = "subscription.updated"
	changeRequested change.Action = "subscription.change_requested"
	cancelRequested change.Action = "subscription.cancel_requested"
	portalOpened    change.Action = "subscription.portal_opened"
	overridden      change.Action = "subscription.enforcement_overridden"
)

// Changes are those that may alter a subscription's status or period.
var Changes = []change.Action{Started, Ended, updated}

var (
	// syncJob runs at each period's end, in case no event tells of it.
	syncJob = job.Kind{Name: "subscription.sync", Queue: job.Payments}
	// dunJob runs when an org's enforcement is next due to change.
	dunJob = job.Kind{Name: "subscription.dun", Queue: job.Database}
)

// isLive reports whether a subscription of a status gives its plan.
func isLive(status string) bool {
	return status == "active" || status == "trialing" || isOverdue(status)
}

func isOverdue(status string) bool { return slices.Contains([]string{"past_due", "unpaid"}, status) }

// Service is the SubscriptionService, and the jobs behind it.
type Service struct {
	writer   *change.Writer
	payments *payment.Service
	orgs     *org.Service
	plans    *plan.Service
}

// New returns the service, with its jobs and reactions registered.
func New(payments *payment.Service, orgs *org.Service, plans *plan.Service) *Service {
	w := payments.Writer
	s := &Service{w, payments, orgs, plans}
	payments.SyncSubscription = func(ctx context.Context, orgID string) error {
		_, err := s.sync(ctx, orgID)
		return err
	}
	w.Jobs.Handle(syncJob, payments.WhenSetUp(payments.SyncSubscription))
	w.Jobs.Handle(dunJob, s.dun)
	w.On(cancelForArchived, org.Archived)
	w.On(dunByNewPlan, org.PlanChanged)
	policy.Paces(w, dunJob, policy.GraceDays, policy.WarningAfterDays, policy.ReadOnlyAfterDays, policy.SuspendAfterDays)
	return s
}

func cancelForArchived(ctx context.Context, tx *change.Tx, c change.Change) error {
	row, err := load(ctx, tx.Tx, c.OrgID)
	if err != nil || !isLive(row.Subscription.Status) {
		return err
	}
	return tx.Enqueue(ctx, syncJob, c.OrgID)
}

// load reads an org's row, or gives the one that it would have before any subscription.
func load(ctx context.Context, tx *store.Tx, orgID string) (subscriptiondb.GetRow, error) {
	row, found, err := store.Found(subscriptiondb.New(tx).Get(ctx, orgID))
	if !found {
		row.Subscription = subscriptiondb.Subscription{OrgID: orgID, DunningLevel: org.Unenforced}
	}
	return row, err
}

// GetBillingStatus reads where an org stands.
func (s *Service) GetBillingStatus(ctx context.Context, req *allotv1.GetBillingStatusRequest) (*allotv1.GetBillingStatusResponse, error) {
	return store.Read(ctx, s.writer.DB, func(tx *store.Tx) (*allotv1.GetBillingStatusResponse, error) {
		status, err := s.Status(ctx, tx, req.OrgId)
		return &allotv1.GetBillingStatusResponse{BillingStatus: status}, err
	})
}

// Status is GetBillingStatus within a transaction.
func (s *Service) Status(ctx context.Context, tx *store.Tx, orgID string) (*allotv1.BillingStatus, error) {
	payer, err := payment.ReadPayer(ctx, tx, orgID)
	if err != nil {
		return nil, err
	}
	row, err := load(ctx, tx, orgID)
	if err != nil {
		return nil, err
	}
	keys, err := payer.Keys(ctx, tx, "")
	if err != nil {
		return nil, err
	}
	paidAt, paidMinor, err := payment.LastPaid(ctx, tx, orgID)
	if err != nil {
		return nil, err
	}
	retention, err := org.RetentionDays(ctx, tx, orgID)
	sub := row.Subscription
	_, next := escalation(sub, keys)
	return &allotv1.BillingStatus{
		OrgId:                orgID,
		Plan:                 payer.PlanCode,
		EffectivePlan:        payer.EffectivePlanCode,
		StripeCustomerId:     payer.CustomerID,
		StripeSubscriptionId: sub.StripeID,
		SubscriptionStatus:   cmp.Or(sub.Status, "none"),
		PeriodStart:          rpc.Timestamp(sub.PeriodStart),
		PeriodEnd:            rpc.Timestamp(sub.PeriodEnd),
		CancelAtPeriodEnd:    sub.CancelAtPeriodEnd,
		NextPlan:             row.NextPlanCode,
		OverdueSince:         rpc.Timestamp(sub.OverdueSince),
		InvoiceUrl:           sub.InvoiceURL,
		GraceDays:            int32(policy.GraceDays.In(keys)),
		DunningLevel:         rpc.Enum[allotv1.Enforcement](sub.DunningLevel),
		NextEscalationAt:     rpc.Timestamp(next),
		Enforcement:          rpc.Enum[allotv1.Enforcement](payer.Enforcement),
		Overridden:           sub.Override != "",
		OverrideUntil:        rpc.Timestamp(sub.OverrideUntil),
		LastPaymentAt:        rpc.Timestamp(paidAt),
		LastPaymentMinor:     paidMinor,
		Currency:             s.payments.Currency,
		RetentionDays:        retention,
		RetentionDropsAt:     rpc.Timestamp(payer.RetentionKeptUntil),
	}, err
}

// edit lets fn change the row of a locked, live org, puts in force the
// enforcement that follows, and records what fn says it was if anything changed.
func (s *Service) edit(ctx context.Context, tx *change.Tx, orgID, reason string, fn func(*subscriptiondb.Subscription) (change.Action, error)) (*allotv1.BillingStatus, error) {
	before, err := s.Status(ctx, tx.Tx, orgID)
	if err != nil {
		return nil, err
	}
	row, err := load(ctx, tx.Tx, orgID)
	if err != nil {
		return nil, err
	}
	action, err := fn(&row.Subscription)
	if err != nil {
		return nil, err
	}
	if err := s.enforce(ctx, tx, &row.Subscription, reason); err != nil {
		return nil, err
	}
	if err := subscriptiondb.New(tx).Save(ctx, subscriptiondb.SaveParams(row.Subscription)); err != nil {
		return nil, err
	}
	after, err := s.Status(ctx, tx.Tx, orgID)
	if action != updated || !proto.Equal(before, after) {
		tx.Record(change.Change{Action: action, OrgID: orgID, TargetID: orgID, Before: before, After: after, Reason: reason})
	}
	return after, err
}
