package fakestripe

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"
)

// retryEvery is how often Forward looks at the clock, and tries again what was not accepted.
const retryEvery = 2 * time.Second

// Sign returns the Stripe-Signature header of a body that is sent at a time.
func Sign(body []byte, secret string, at time.Time) string {
	mac := hmac.New(sha256.New, []byte(secret))
	fmt.Fprintf(mac, "%d.%s", at.Unix(), body)
	return fmt.Sprintf("t=%d,v1=%x", at.Unix(), mac.Sum(nil))
}

// Send posts an event to a webhook endpoint once, signed afresh. Any answer but a
// 2xx is an error.
func (s *Server) Send(ctx context.Context, url string, e Event) error {
	body := e.Body()
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))
	if err != nil {
		return err
	}
	req.Header.Set("Content-Type", "application/json")
	req.Header.Set("Stripe-Signature", Sign(body, WebhookSecret, s.config.Now()))
	resp, err := s.sender.Do(req)
	if err != nil {
		return fmt.Errorf("send %s: %w", e.Type, err)
	}
	defer resp.Body.Close()
	if resp.StatusCode/100 != 2 {
		answer, _ := io.ReadAll(io.LimitReader(resp.Body, 512))
		return fmt.Errorf("send %s: %s: %s", e.Type, resp.Status, bytes.TrimSpace(answer))
	}
	return nil
}

// Forward sends events to a webhook endpoint as they happen, until ctx ends.
// An event stays pending until it is accepted, also over a restart.
func (s *Server) Forward(ctx context.Context, url string) {
	retry := time.NewTicker(retryEvery)
	defer retry.Stop()
	for {
		for _, e := range copies(s, (*account).pending) {
			if s.Send(ctx, url, e) == nil {
				s.visit(func(a *account) { a.Pending = slices.DeleteFunc(a.Pending, func(id string) bool { return id == e.ID }) })
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-s.emitted:
		case <-retry.C:
		}
	}
}
