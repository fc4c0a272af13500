package webhook

import (
	"context"
	"maps"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Catalogue returns the types of event that webhooks can get, in order.
func Catalogue() []*allotv1.EventType {
	return slices.SortedFunc(maps.Values(byType), func(a, b *allotv1.EventType) int { return strings.Compare(a.Type, b.Type) })
}

// ListEventTypes lists the catalogue, by type.
func (s *Service) ListEventTypes(ctx context.Context, req *allotv1.ListEventTypesRequest) (*allotv1.ListEventTypesResponse, error) {
	page, err := rpc.PageOf(ctx, req)
	if err != nil {
		return nil, err
	}
	rest := slices.DeleteFunc(Catalogue(), func(t *allotv1.EventType) bool { return t.Type <= page.After })
	types, next := rpc.Cut(page, rest, (*allotv1.EventType).GetType, func(t *allotv1.EventType) *allotv1.EventType { return t })
	return &allotv1.ListEventTypesResponse{EventTypes: types, NextPageToken: next}, nil
}

// A group is the types that have one message as their data, each with its description.
type group struct {
	data         proto.Message
	platformOnly bool
	types        map[string]string
}

func index(groups []group) map[string]*allotv1.EventType {
	all := map[string]*allotv1.EventType{}
	for _, g := range groups {
		for name, description := range g.types {
			all[name] = &allotv1.EventType{Type: name, Description: description, Data: string(proto.MessageName(g.data)), PlatformOnly: g.platformOnly}
		}
	}
	return all
}

var byType = index([]group{
	{data: new(allotv1.Org), types: map[string]string{
		"org.created":             "An org was created.",
		"org.updated":             "An org's settings or profile changed.",
		"org.suspended":           "An org was suspended: by an operator, for an unpaid bill, or on the way to its deletion.",
		"org.reactivated":         "A suspended org is active again.",
		"org.archived":            "An org was deleted. It is the last event that the org's own webhooks get.",
		"org.plan_changed":        "An org's own plan changed, or that of its subscription.",
		"org.enforcement_changed": "An org moved between none, warning, read-only and suspended for an unpaid bill.",
		"org.retention_dropped":   "An org no longer keeps the longer retention of a plan that it has left.",
	}},
	{data: new(allotv1.ModuleChange), types: map[string]string{
		"org.modules_changed": "The modules that an org may use changed.",
	}},
	{data: new(allotv1.ModuleOverride), types: map[string]string{
		"module_override.created": "A module was turned on or off for one org.",
		"module_override.updated": "An org's override of a module changed.",
		"module_override.deleted": "An org's override of a module was removed.",
	}},
	{data: new(allotv1.FeatureFlag), types: map[string]string{
		"feature_flag.created": "A feature flag was set.",
		"feature_flag.updated": "A feature flag changed.",
		"feature_flag.deleted": "A feature flag was removed.",
	}},
	{data: new(allotv1.QuotaOverride), types: map[string]string{
		"quota_override.created": "An org got a quota of its own for a meter.",
		"quota_override.updated": "An org's own quota changed.",
		"quota_override.deleted": "An org is back on its plan's quota for a meter.",
	}},
	{data: new(allotv1.Usage), types: map[string]string{
		"quota.alert":    "An org's use of a meter reached usage.alert_percent of its quota. Once a period.",
		"quota.warning":  "An org's use of a meter reached usage.warning_percent of its quota. Once a period.",
		"quota.exceeded": "An org's use of a meter reached usage.exceeded_percent of its quota. Once a period.",
		"quota.blocked":  "An org met the hard limit of a meter. Once a period.",
	}},
	{data: new(allotv1.UsageAnomaly), types: map[string]string{
		"usage.anomaly": "An org's use of a meter spiked against its own trailing use.",
	}},
	{data: new(allotv1.Payment), types: map[string]string{
		"payment.started":    "A checkout was opened.",
		"payment.processing": "The payer has finished, and the money is on its way.",
		"payment.received":   "A top-up or an invoice was paid.",
		"payment.completed":  "A subscription's checkout was completed. Its invoice is what is received.",
		"payment.failed":     "A payment failed.",
		"payment.expired":    "A payment lapsed unpaid.",
		"payment.mismatched": "Stripe reports another amount or currency than was asked for. Nothing was credited.",
		"payment.reconciled": "An operator had a payment checked against Stripe.",
	}},
	{data: new(allotv1.Refund), types: map[string]string{
		"refund.pending":   "A refund is in flight, and its unspent part is held.",
		"refund.succeeded": "A refund went through.",
		"refund.failed":    "A refund failed, and the money is back where it was.",
	}},
	{data: new(allotv1.Dispute), types: map[string]string{
		"dispute.inquiry": "A payer's bank asked about a payment. No money was taken.",
		"dispute.open":    "A payment is disputed, and its amount was taken from the balance.",
		"dispute.lost":    "A dispute was lost.",
		"dispute.won":     "A dispute was won, and its amount is back.",
	}},
	{data: new(allotv1.BillingStatus), types: map[string]string{
		"subscription.started":                "An org's subscription began.",
		"subscription.updated":                "A subscription's status, plan or period changed.",
		"subscription.ended":                  "An org's subscription ended.",
		"subscription.doubled":                "An org had a second subscription, which was cancelled and is to be refunded.",
		"subscription.change_requested":       "An org asked for another plan.",
		"subscription.cancel_requested":       "An org asked to end its subscription.",
		"subscription.portal_opened":          "Someone opened the org's billing portal.",
		"subscription.enforcement_overridden": "An operator set or lifted an override of an org's enforcement.",
	}},
	{data: new(allotv1.Balance), types: map[string]string{
		"balance.adjusted":            "An operator credited or debited an org.",
		"balance.allowance_granted":   "An org got its monthly allowance.",
		"balance.allowance_capped":    "Allowance above an org's cap lapsed.",
		"balance.borrowed":            "An org got allowance of later months in advance.",
		"balance.borrowing_repaid":    "A month's allowance went to repay what the org had borrowed.",
		"balance.forfeited":           "What was left of a deleted org's balance lapsed.",
		"balance.low":                 "A balance fell below billing.low_balance_threshold_minor.",
		"balance.depletion_projected": "A balance will run out within billing.depletion_warning_minutes.",
		"balance.depleted":            "A balance ran out.",
		"balance.recovered":           "A balance is healthy again.",
		"balance.rent_paused":         "An org's burn fell, as an allocation's billing paused.",
		"balance.rent_resumed":        "An org's burn rose, as an allocation's billing resumed.",
		"balance.cut_off":             "An org's money ran out, and its allocations are being released.",
	}},
	{data: new(allotv1.BorrowRequest), types: map[string]string{
		"borrowing.requested": "An org asked for allowance of later months.",
		"borrowing.approved":  "An operator approved a request to borrow.",
		"borrowing.rejected":  "A request to borrow was rejected.",
		"borrowing.withdrawn": "A request to borrow was withdrawn.",
	}},
	{data: new(allotv1.SshCertificate), types: map[string]string{
		"ssh_certificate.issued": "Someone was given a certificate for an allocation.",
	}},
	{data: new(allotv1.Allocation), types: map[string]string{
		"allocation.requested":       "An allocation was admitted.",
		"allocation.placed":          "An allocation left the queue, and has its nodes.",
		"allocation.expiring":        "An allocation's ttl is about to run out.",
		"allocation.provisioning":    "An allocation's nodes are being set up.",
		"allocation.active":          "An allocation is ready, and billed from now.",
		"allocation.failed":          "An allocation's nodes could not be set up, or it was refused at its turn in the queue.",
		"allocation.releasing":       "An allocation is no longer billed, and its nodes are being cleaned.",
		"allocation.released":        "An allocation's nodes are clean and free.",
		"allocation.release_failed":  "An allocation's nodes could not be cleaned, and stay claimed.",
		"allocation.updated":         "An allocation's settings changed.",
		"allocation.access_revoked":  "Someone lost the right to enter an allocation, so its certificates and sessions were ended.",
		"allocation.locked":          "Access to an allocation was cut, as its org is suspended.",
		"allocation.unlocked":        "Access to an allocation is back.",
		"allocation.billing_paused":  "An allocation is not billed, as one of its nodes has been offline beyond the grace.",
		"allocation.billing_resumed": "An allocation is billed again, as all its nodes are back.",
		"allocation.draining":        "One of an allocation's nodes is being taken out of service.",
		"allocation.drain_cancelled": "None of an allocation's nodes is being taken out of service any more.",
		"allocation.home_discarded":  "The home folder that was kept after a release was deleted.",
		"allocation.home_requested":  "A download of a kept home folder began.",
		"allocation.home_abandoned":  "A kept home folder may remain on a node that was deleted.",
	}},
	{data: new(allotv1.IdleSpell), types: map[string]string{
		"allocation.idle_warning":           "An allocation is idle, and is released at release_at if it stays so.",
		"allocation.idle_warning_withdrawn": "An allocation is no longer due to be released for being idle.",
	}},
	{data: new(allotv1.Terminal), types: map[string]string{
		"terminal.requested": "A token for a terminal on an allocation was made.",
		"terminal.opened":    "A terminal was opened on an allocation.",
		"terminal.closed":    "A terminal was closed, for the cause in close_cause.",
	}},
	{data: new(allotv1.Membership), types: map[string]string{
		"membership.created": "A person joined an org.",
		"membership.updated": "A member's role changed.",
		"membership.deleted": "A person left an org, or was removed.",
	}},
	{data: new(allotv1.Project), types: map[string]string{
		"project.created": "A project was created.",
		"project.updated": "A project changed.",
		"project.deleted": "A project was deleted.",
	}},
	{data: new(allotv1.PolicyKey), types: map[string]string{
		"policy_key.created": "A policy key was set. An org's webhooks hear only of settings that are private to it.",
		"policy_key.updated": "A policy key's setting changed.",
		"policy_key.deleted": "A policy key's setting was removed.",
	}},
	{data: new(allotv1.Webhook), types: map[string]string{
		"webhook.ping":     "Someone pinged this webhook. No other gets it, and no filter keeps it out.",
		"webhook.disabled": "Allot turned a webhook off, as its receiver answered 410.",
	}},
	{data: new(allotv1.AiCredential), types: map[string]string{
		"ai_credential.created": "An org gave its own key or server for a model.",
		"ai_credential.updated": "An org's credential for a model changed.",
		"ai_credential.deleted": "An org's credential was deleted, alone or with its model.",
	}},
	{data: new(allotv1.AiModel), platformOnly: true, types: map[string]string{
		"ai_model.created": "A model was registered.",
		"ai_model.updated": "A model changed.",
		"ai_model.deleted": "A model was deleted.",
	}},
	{data: new(allotv1.Plan), platformOnly: true, types: map[string]string{
		"plan.created": "A plan was created.",
		"plan.updated": "A plan changed, and with it the entitlements of all its orgs.",
		"plan.deleted": "A plan was deleted.",
	}},
	{data: new(allotv1.Meter), platformOnly: true, types: map[string]string{
		"meter.created": "A meter was created.",
		"meter.updated": "A meter changed.",
		"meter.deleted": "A meter was deleted.",
	}},
	{data: new(allotv1.Node), platformOnly: true, types: map[string]string{
		"node.status_changed": "A probe found a node in another status.",
		"node.draining":       "A node's drain began, or was changed.",
		"node.drained":        "A draining node is empty.",
		"node.undrained":      "A node's drain was ended.",
		"node.orphan_removed": "An account that belonged to no allocation was removed from a node.",
	}},
})
