package webhook

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"syscall"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/allot-cloud/allot/controlplane/internal/egress"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/webhook/webhookdb"
	"github.com/allot-cloud/allot/internal/version"
)

// maxAnswerBytes is how much of an answer is read, only so that its connection can be used again.
const maxAnswerBytes = 16 << 10

// An outcome is an attempt, and how long its answer asked to be left alone.
type outcome struct {
	attempt
	retryAfter time.Duration
}

// bodyOf returns what is posted of an event. It is the same at every attempt.
func bodyOf(e webhookdb.Event) ([]byte, error) {
	return json.Marshal(struct {
		ID            string          `json:"id"`
		Type          string          `json:"type"`
		Timestamp     time.Time       `json:"timestamp"`
		OrgID         string          `json:"org_id"`
		TargetID      string          `json:"target_id"`
		CorrelationID string          `json:"correlation_id"`
		Data          json.RawMessage `json:"data"`
	}{e.ID, e.Type, e.CreatedAt.UTC(), store.Value(e.OrgID), e.TargetID, e.CorrelationID, e.Data})
}

// headersOf signs a body. A receiver holds the timestamp against its own clock, so that is the real time.
func headersOf(eventID string, body []byte, secrets []string) (http.Header, error) {
	now, signatures := time.Now(), make([]string, len(secrets))
	for i, secret := range secrets {
		signer, err := standardwebhooks.NewWebhook(secret)
		if err != nil {
			return nil, err
		}
		if signatures[i], err = signer.Sign(eventID, now, body); err != nil {
			return nil, err
		}
	}
	header := http.Header{"Content-Type": {"application/json"}, "User-Agent": {"allot/" + version.Version}}
	header.Set(standardwebhooks.HeaderWebhookID, eventID)
	header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	header.Set(standardwebhooks.HeaderWebhookSignature, strings.Join(signatures, " "))
	return header, nil
}

// post sends an event to a webhook. An error is Allot's own; the receiver's failure is an outcome.
func (s *Service) post(ctx context.Context, h hook, e webhookdb.Event, timeout time.Duration) (*outcome, error) {
	body, err := bodyOf(e)
	if err != nil {
		return nil, err
	}
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	req, err := http.NewRequestWithContext(limited, http.MethodPost, h.url, bytes.NewReader(body))
	if err != nil {
		return nil, fmt.Errorf("the URL of %s can't be parsed", h.ID)
	}
	result, began := &outcome{attempt: attempt{StartedAt: s.writer.DB.Now()}}, time.Now()
	if req.Header, err = headersOf(e.ID, body, h.secretsAt(result.StartedAt)); err != nil {
		return nil, err
	}
	resp, err := s.client.Do(req)
	result.DurationMs = time.Since(began).Milliseconds()
	if err != nil && ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		result.Error = explain(err, timeout)
		return result, nil
	}
	defer resp.Body.Close()
	// The status is the answer, however the body ends.
	_, _ = io.CopyN(io.Discard, resp.Body, maxAnswerBytes)
	result.StatusCode, result.retryAfter = int32(resp.StatusCode), retryAfter(resp.Header.Get("Retry-After"))
	switch resp.StatusCode / 100 {
	case 2:
	case 3:
		result.Error = fmt.Sprintf("The receiver answered %d, and redirects aren't followed. Give the webhook the final URL.", resp.StatusCode)
	default:
		result.Error = fmt.Sprintf("The receiver answered %d, and only 2xx counts. Look in its log.", resp.StatusCode)
	}
	return result, nil
}

// explain words a failure anew, as the error's own text can hold the URL or what the receiver sent.
func explain(err error, timeout time.Duration) string {
	if rule, refused := egress.Refusal(err); refused {
		return "The URL " + rule + "."
	}
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		return "The host's name could not be resolved. Check the URL."
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return "The receiver's certificate is expired, for another name, or from an unknown authority. Replace it."
	}
	switch failure, ok := errors.AsType[net.Error](err); {
	case ok && failure.Timeout():
		return fmt.Sprintf("No answer came in time; an attempt has %s. Have the receiver answer first, and work afterwards.", timeout)
	case errors.Is(err, syscall.ECONNREFUSED):
		return "The connection was refused. Check that the receiver is running, and the URL's port."
	case errors.Is(err, http.ErrSchemeMismatch):
		return "The receiver speaks http, and the URL says https. Change one of them."
	}
	return "The connection failed, or what came back was not valid HTTP. Check the receiver and what stands before it."
}

// retryAfter reads that header, which has seconds or a date. It is 0 for anything else.
func retryAfter(text string) time.Duration {
	if seconds, err := strconv.ParseUint(text, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(text); err == nil {
		return max(time.Until(at), 0)
	}
	return 0
}
