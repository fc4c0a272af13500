package oidc

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"
)

const (
	// refreshAfter is how long a key that the issuer has withdrawn can still pass.
	refreshAfter = time.Hour
	// keepFor is how long known keys serve while the issuer is down.
	keepFor = 24 * time.Hour
	// missPause is the least time between fetches for tokens that no known key fits.
	missPause = time.Minute
	// failurePause is how long a failed fetch stands as the answer.
	failurePause = 10 * time.Second
)

var errSignature = errors.New("the token's signature fits none of the issuer's keys")

// An issuer caches what one issuer publishes. Keys rotate without notice, so an
// unknown one causes a fetch; but anyone can make up a key, so those are rationed.
type issuer struct {
	url    string
	web    *http.Client
	now    func() time.Time
	latest atomic.Pointer[publication]

	// turn is held during a fetch, and guards the fields below.
	turn               chan struct{}
	failure            error
	failedAt, missedAt time.Time
}

func (i *issuer) checkSignature(ctx context.Context, signed *jose.JSONWebSignature) error {
	began := i.latest.Load()
	known, err := i.published(ctx)
	if err != nil || known.verifies(signed) {
		return err
	}
	if known != began {
		return errSignature // It has only just been fetched.
	}
	if known, err = i.refetch(ctx, known, true); err != nil || known.verifies(signed) {
		return err
	}
	return errSignature
}

// published returns the issuer's endpoints and keys, from memory if they are fresh.
func (i *issuer) published(ctx context.Context) (*publication, error) {
	known := i.latest.Load()
	if known == nil || i.now().Sub(known.fetchedAt) >= keepFor {
		return i.refetch(ctx, known, false)
	}
	// One caller waits for the refresh, and the rest carry on meanwhile.
	if i.now().Sub(known.fetchedAt) >= refreshAfter && len(i.turn) == 0 {
		if fresh, err := i.refetch(ctx, known, false); err == nil {
			return fresh, nil
		}
	}
	return known, nil
}

// refetch returns a newer publication than known, or known itself for a miss that comes too soon.
func (i *issuer) refetch(ctx context.Context, known *publication, miss bool) (*publication, error) {
	select {
	case i.turn <- struct{}{}:
		defer func() { <-i.turn }()
	case <-ctx.Done():
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, ctx.Err())
	}
	if latest := i.latest.Load(); latest != known {
		return latest, nil
	}
	if i.failure != nil && i.now().Sub(i.failedAt) < failurePause {
		return nil, i.failure
	}
	if miss && i.now().Sub(i.missedAt) < missPause {
		return known, nil
	}
	// Others wait for this answer, so a caller that hangs up must not spoil it.
	fresh, err := fetch(context.WithoutCancel(ctx), i.web, i.url)
	if i.failure = err; err != nil {
		i.failedAt = i.now()
		return nil, err
	}
	if fresh.fetchedAt = i.now(); miss {
		i.missedAt = fresh.fetchedAt
	}
	i.latest.Store(fresh)
	return fresh, nil
}
