package chaos

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"sync/atomic"
	"testing"
	"time"
)

const (
	// balancerURL is never dialled: each request gets a replica's address.
	balancerURL    = "http://balancer.invalid"
	attemptTimeout = 3 * time.Second
)

// A balancer sends each request to any replica, and soon gives up on one that is silent.
// That replica may still act on the request, much later.
type balancer struct {
	transport http.Transport
	addresses [replicaCount]atomic.Pointer[string]
	// lossy drops half of the replies.
	lossy atomic.Bool
}

func newBalancer(t *testing.T) *balancer {
	b := new(balancer)
	b.transport.MaxIdleConnsPerHost = 32
	t.Cleanup(b.transport.CloseIdleConnections)
	return b
}

// set gives a replica's address, or "" while it is down.
func (b *balancer) set(replica int, address string) { b.addresses[replica].Store(&address) }

// attemptsKey holds an *atomic.Int64 that counts a call's requests.
type attemptsKey struct{}

func (b *balancer) RoundTrip(req *http.Request) (*http.Response, error) {
	if attempts, ok := req.Context().Value(attemptsKey{}).(*atomic.Int64); ok {
		attempts.Add(1)
	}
	var address string
	for _, i := range rand.Perm(replicaCount) {
		if known := b.addresses[i].Load(); known != nil && *known != "" {
			address = *known
		}
	}
	if address == "" {
		return nil, errors.New("no replica is up")
	}
	ctx, cancel := context.WithTimeout(req.Context(), attemptTimeout)
	defer cancel()
	req = req.Clone(ctx)
	req.URL.Scheme, req.URL.Host = "http", address
	resp, err := b.transport.RoundTrip(req)
	var body []byte
	if err == nil {
		defer resp.Body.Close()
		body, err = io.ReadAll(resp.Body)
	}
	if err != nil {
		// Not wrapped, as the client would take the balancer's deadline for its own.
		return nil, fmt.Errorf("no answer: %s", err.Error())
	}
	if b.lossy.Load() && rand.N(2) == 0 {
		return nil, errors.New("the reply was lost")
	}
	whole := *resp
	whole.Body = io.NopCloser(bytes.NewReader(body))
	return &whole, nil
}
