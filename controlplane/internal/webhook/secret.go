package webhook

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/webhook/webhookdb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const secretBytes = 32

func newSecret() string {
	key := make([]byte, secretBytes)
	rand.Read(key)
	return "whsec_" + base64.StdEncoding.EncodeToString(key)
}

// RotateWebhookSecret replaces the secret. One from an earlier rotation stops signing at once.
func (s *Service) RotateWebhookSecret(ctx context.Context, req *allotv1.RotateWebhookSecretRequest) (*allotv1.RotateWebhookSecretResponse, error) {
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.RotateWebhookSecretResponse, error) {
		old, err := s.lock(ctx, tx, req.Id, lockAllLive)
		if err != nil {
			return nil, err
		}
		keys, err := keysOf(ctx, tx.Tx, old.orgID())
		if err != nil {
			return nil, err
		}
		overlap := keys.Duration(policy.WebhookSecretOverlapHours, time.Hour)
		if req.OverlapSeconds != nil {
			overlap = time.Duration(*req.OverlapSeconds) * time.Second
		}
		h, now := old, tx.Now()
		h.secret, h.SecretRotatedAt, h.previousSecret, h.PreviousSecretExpiresAt = newSecret(), &now, "", nil
		if overlap > 0 {
			h.previousSecret, h.PreviousSecretExpiresAt = old.secret, new(now.Add(overlap))
		}
		return &allotv1.RotateWebhookSecretResponse{Webhook: show(h), Secret: h.secret}, s.edit(ctx, tx, rotated, old, h)
	})
}

// secretsAt returns the secrets that sign at an instant, newest first.
func (h hook) secretsAt(now time.Time) []string {
	if now.Before(store.Value(h.PreviousSecretExpiresAt)) {
		return []string{h.secret, h.previousSecret}
	}
	return []string{h.secret}
}

// A sealedField is one of a hook's values in its two forms.
type sealedField struct {
	label  string
	plain  *string
	sealed *[]byte
}

func (h *hook) sealedFields() []sealedField {
	return []sealedField{
		{h.ID + "/url", &h.url, &h.SealedURL},
		{h.ID + "/secret", &h.secret, &h.SealedSecret},
		{h.ID + "/previous secret", &h.previousSecret, &h.SealedPreviousSecret},
	}
}

func (s *Service) open(row webhookdb.Webhook) (hook, error) {
	h := hook{Webhook: row}
	for _, f := range h.sealedFields() {
		if *f.sealed == nil {
			continue
		}
		plain, err := s.ring.Open(f.label, *f.sealed)
		if err != nil {
			return h, fmt.Errorf("open %s: %w", f.label, err)
		}
		*f.plain = string(plain)
	}
	return h, nil
}

func (s *Service) save(ctx context.Context, tx *change.Tx, h hook) error {
	for _, f := range h.sealedFields() {
		if *f.sealed = nil; *f.plain != "" {
			*f.sealed = s.ring.Seal(f.label, []byte(*f.plain))
		}
	}
	return webhookdb.New(tx).Save(ctx, webhookdb.SaveParams(h.Webhook))
}

func (s *Service) reseal(ctx context.Context) error {
	ctx = store.WithSystem(ctx, "reseal")
	stale, err := store.Read(ctx, s.writer.DB, func(tx *store.Tx) ([]string, error) {
		return webhookdb.New(tx).SealedUnderOlderKeys(ctx, s.ring.CurrentPrefix())
	})
	for _, id := range stale {
		err := s.writer.Do(ctx, func(tx *change.Tx) error {
			h, err := s.lock(ctx, tx, id, lockAll)
			if err != nil {
				return err
			}
			return s.save(ctx, tx, h)
		})
		if err != nil && !isGone(err) {
			return err
		}
	}
	return err
}

// isGone reports whether err says that a webhook has been deleted.
func isGone(err error) bool {
	refusal, ok := errors.AsType[*fault.Error](err)
	return ok && refusal.Reason == fault.NotFound
}
