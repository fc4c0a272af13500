// Package webhook posts events to the URLs that want them, at least once.
//
// An event's deliveries commit with it. A dispatch gives those that are
// due a job each, as far as their webhook has room (dispatch.go), and that job makes
// one attempt (attempt.go). So a backlog waits in its table, and never in a queue that others share.
package webhook

import (
	"context"
	"net/http"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/egress"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/webhook/webhookdb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	created     change.Action = "webhook.created"
	updated     change.Action = "webhook.updated"
	deleted     change.Action = "webhook.deleted"
	rotated     change.Action = "webhook.secret_rotated"
	redelivered change.Action = "webhook.redelivered"
	pinged      change.Action = "webhook.ping"
	disabled    change.Action = "webhook.disabled"
)

// deletionsTopic has a notice, about its ID, when a webhook is deleted.
const deletionsTopic store.Topic = "webhook_deleted"

// Locator finds webhooks for the authorizer.
var Locator = access.OrgLocator(ids.Webhook, "webhook", func(ctx context.Context, tx *store.Tx, id string) (string, error) {
	orgID, err := webhookdb.New(tx).OrgOf(ctx, id)
	return store.Value(orgID), err
})

// Service is the WebhookService, and the sender.
type Service struct {
	writer *change.Writer
	ring   *secret.Keyring
	guard  *egress.Guard
	client http.Client
}

// New returns the service, and registers its jobs. It first brings what is sealed under the newest master key.
func New(ctx context.Context, w *change.Writer, ring *secret.Keyring, guard *egress.Guard) (*Service, error) {
	s := &Service{writer: w, ring: ring, guard: guard, client: *guard.Client()}
	// Each attempt has its org's timeout.
	s.client.Timeout = 0
	w.OnEvent(fanOut)
	w.Jobs.HandleBatches(dispatchJob, dispatchBatch, s.newLane().dispatchEach)
	w.Jobs.Handle(platformAttemptJob, s.newLane().attempt)
	w.Jobs.Handle(orgAttemptJob, s.newLane().attempt)
	w.Sweep("webhook.sweep", sweep)
	return s, s.reseal(ctx)
}

// A hook is a webhook with its URL and secrets unsealed.
type hook struct {
	webhookdb.Webhook
	url, secret, previousSecret string
}

func (h hook) orgID() string { return store.Value(h.OrgID) }

func (s *Service) get(ctx context.Context, tx *store.Tx, id string) (hook, error) {
	row, err := webhookdb.New(tx).Get(ctx, id)
	if err != nil {
		return hook{}, store.IfNone(err, fault.Missing(Locator.Noun, id))
	}
	return s.open(row)
}

// lockAll takes the one lock under which an org's webhooks and their deliveries change, or the platform's.
func lockAll(ctx context.Context, tx *change.Tx, orgID string) error {
	return tx.Lock(ctx, "webhooks", orgID)
}

// lockAllLive is lockAll for a change that an archived org can't have.
func lockAllLive(ctx context.Context, tx *change.Tx, orgID string) error {
	if orgID != "" {
		if _, err := org.LockLive(ctx, tx, orgID); err != nil {
			return err
		}
	}
	return lockAll(ctx, tx, orgID)
}

// lock reads a webhook under lockAll or lockAllLive.
func (s *Service) lock(ctx context.Context, tx *change.Tx, id string, take func(context.Context, *change.Tx, string) error) (hook, error) {
	orgID, err := webhookdb.New(tx).OrgOf(ctx, id)
	if err != nil {
		return hook{}, store.IfNone(err, fault.Missing(Locator.Noun, id))
	}
	if err := take(ctx, tx, store.Value(orgID)); err != nil {
		return hook{}, err
	}
	return s.get(ctx, tx.Tx, id)
}

// keysOf reads the policy keys of an org, or with none the global ones.
func keysOf(ctx context.Context, tx *store.Tx, orgID string) (policy.Values, error) {
	if orgID == "" {
		return policy.Load(ctx, tx, policy.Subject{})
	}
	return org.KeysOf(ctx, tx, orgID, "")
}

// edit saves a webhook that has changed, and records that.
func (s *Service) edit(ctx context.Context, tx *change.Tx, action change.Action, old, h hook) error {
	tx.Record(change.Change{Action: action, OrgID: h.orgID(), TargetID: h.ID, Before: show(old), After: show(h), Reason: h.DisabledReason})
	return s.save(ctx, tx, h)
}

func show(h hook) *allotv1.Webhook {
	return &allotv1.Webhook{
		Id:                      h.ID,
		OrgId:                   h.orgID(),
		Name:                    h.Name,
		Url:                     h.url,
		EventTypes:              h.EventTypes,
		Enabled:                 h.Enabled,
		DisabledReason:          h.DisabledReason,
		SecretRotatedAt:         rpc.Timestamp(h.SecretRotatedAt),
		PreviousSecretExpiresAt: rpc.Timestamp(h.PreviousSecretExpiresAt),
		CreatedAt:               timestamppb.New(h.CreatedAt),
	}
}
