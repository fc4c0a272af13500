package webhook

import (
	"context"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/webhook/webhookdb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// CreateWebhook creates a webhook, and shows its secret this once.
func (s *Service) CreateWebhook(ctx context.Context, req *allotv1.CreateWebhookRequest) (*allotv1.CreateWebhookResponse, error) {
	if err := s.checkURL(req.Url); err != nil {
		return nil, err
	}
	filter, err := filterOf(req.EventTypes, req.OrgId)
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.CreateWebhookResponse, error) {
		if err := lockAllLive(ctx, tx, req.OrgId); err != nil {
			return nil, err
		}
		h := hook{url: req.Url, secret: newSecret(), Webhook: webhookdb.Webhook{
			ID: ids.Webhook.New(), OrgID: store.Nullable(req.OrgId), Name: req.Name, EventTypes: filter, Enabled: true, CreatedAt: tx.Now(),
		}}
		rpc.Set(&h.Enabled, req.Enabled)
		used, err := checkName(ctx, tx, h)
		if err != nil {
			return nil, err
		}
		if err := checkRoom(ctx, tx, req.OrgId, used); err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: created, OrgID: req.OrgId, TargetID: h.ID, After: show(h)})
		return &allotv1.CreateWebhookResponse{Webhook: show(h), Secret: h.secret}, s.save(ctx, tx, h)
	})
}

// GetWebhook reads a webhook.
func (s *Service) GetWebhook(ctx context.Context, req *allotv1.GetWebhookRequest) (*allotv1.GetWebhookResponse, error) {
	return store.Read(ctx, s.writer.DB, func(tx *store.Tx) (*allotv1.GetWebhookResponse, error) {
		h, err := s.get(ctx, tx, req.Id)
		return &allotv1.GetWebhookResponse{Webhook: show(h)}, err
	})
}

// ListWebhooks lists webhooks, oldest first.
func (s *Service) ListWebhooks(ctx context.Context, req *allotv1.ListWebhooksRequest) (*allotv1.ListWebhooksResponse, error) {
	rows, page, err := rpc.List(ctx, s.writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]webhookdb.Webhook, error) {
		return webhookdb.New(tx).List(ctx, webhookdb.ListParams{AfterID: page.After, PageLimit: page.Limit(), OrgID: rpc.CallOf(ctx).Grant.OrgID, Name: req.Name})
	})
	hooks := make([]hook, len(rows))
	for i := 0; err == nil && i < len(rows); i++ {
		hooks[i], err = s.open(rows[i])
	}
	if err != nil {
		return nil, err
	}
	all, next := rpc.Cut(page, hooks, func(h hook) string { return h.ID }, show)
	return &allotv1.ListWebhooksResponse{Webhooks: all, NextPageToken: next}, nil
}

// UpdateWebhook changes the fields that are given. Enabling it resumes the deliveries that were pending.
func (s *Service) UpdateWebhook(ctx context.Context, req *allotv1.UpdateWebhookRequest) (*allotv1.UpdateWebhookResponse, error) {
	if req.Url != nil {
		if err := s.checkURL(*req.Url); err != nil {
			return nil, err
		}
	}
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.UpdateWebhookResponse, error) {
		old, err := s.lock(ctx, tx, req.Id, lockAllLive)
		if err != nil {
			return nil, err
		}
		h := old
		rpc.Set(&h.Name, req.Name)
		rpc.Set(&h.url, req.Url)
		rpc.Set(&h.Enabled, req.Enabled)
		if len(req.EventTypes) > 0 || slices.Contains(req.Clear, "event_types") {
			if h.EventTypes, err = filterOf(req.EventTypes, h.orgID()); err != nil {
				return nil, err
			}
		}
		if _, err := checkName(ctx, tx, h); err != nil {
			return nil, err
		}
		if h.Enabled && !old.Enabled {
			h.DisabledReason = ""
			if err := tx.Enqueue(ctx, dispatchJob, h.ID); err != nil {
				return nil, err
			}
		}
		return &allotv1.UpdateWebhookResponse{Webhook: show(h)}, s.edit(ctx, tx, updated, old, h)
	})
}

// DeleteWebhook deletes a webhook with its deliveries, an archived org's too.
func (s *Service) DeleteWebhook(ctx context.Context, req *allotv1.DeleteWebhookRequest) (*allotv1.DeleteWebhookResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.DeleteWebhookResponse, error) {
		h, err := s.lock(ctx, tx, req.Id, lockAll)
		if err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: deleted, OrgID: h.orgID(), TargetID: h.ID, Before: show(h)})
		tx.Notify(deletionsTopic, h.ID)
		return &allotv1.DeleteWebhookResponse{}, webhookdb.New(tx).Delete(ctx, h.ID)
	})
}

func (s *Service) checkURL(url string) error {
	if err := s.guard.CheckURL(url); err != nil {
		return fault.Invalid("url", "%v", err)
	}
	return nil
}

// checkName refuses a name that another webhook of the same owner has, and says how many that owner has.
func checkName(ctx context.Context, tx *change.Tx, h hook) (used int64, _ error) {
	siblings, err := webhookdb.New(tx).Names(ctx, h.orgID())
	for _, other := range siblings {
		if other.Name == h.Name && other.ID != h.ID {
			return 0, fault.Taken("name", h.Name, other.ID)
		}
	}
	return int64(len(siblings)), err
}

func checkRoom(ctx context.Context, tx *change.Tx, orgID string, used int64) error {
	keys, err := keysOf(ctx, tx.Tx, orgID)
	if err != nil {
		return err
	}
	key, owner := policy.MaxWebhooks, "org"
	if orgID == "" {
		owner = "platform"
	}
	if limit := key.In(keys); used >= limit {
		return fault.New(fault.QuotaExceeded, "The %s has %d webhooks, and %s allows %d. Delete one, or ask an operator to raise that key.", owner, used, key.Key, limit).
			With("key", key.Key).With("limit", limit).With("used", used).With("requested", 1)
	}
	return nil
}
