package webhook

import (
	"context"
	"hash/crc32"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/webhook/webhookdb"
)

const (
	laneConnections = 2
	laneDoors       = 256
)

// turns lets as many through at once as its capacity, in the order in which they came.
type turns chan struct{}

func (t turns) take(ctx context.Context, fn func() error) error {
	select {
	case t <- struct{}{}:
		defer func() { <-t }()
		return fn()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// A lane runs one kind of job on a few database connections, so that a crowd
// of them leaves the rest to calls and to the other kinds.
type lane struct {
	*Service
	connections turns
	// An org's attempts end one at a time, and wait for that at a door, where they are in no other org's way.
	doors []turns
}

func (s *Service) newLane() lane {
	l := lane{s, make(turns, laneConnections), make([]turns, laneDoors)}
	for i := range l.doors {
		l.doors[i] = make(turns, 1)
	}
	return l
}

func (s lane) doorOf(orgID string) turns { return s.doors[crc32.ChecksumIEEE([]byte(orgID))%laneDoors] }

// withLocked runs fn on a webhook, in a job's transaction, unless it has been deleted.
func (s lane) withLocked(ctx context.Context, id string, fn func(*change.Tx, hook, policy.Values) error) error {
	return s.connections.take(ctx, func() error {
		return s.writer.Do(ctx, func(tx *change.Tx) error {
			h, err := s.lock(ctx, tx, id, lockAll)
			if isGone(err) {
				// An event that committed beside the deletion may have left it a delivery.
				return webhookdb.New(tx).Delete(ctx, id)
			}
			if err != nil {
				return err
			}
			keys, err := keysOf(ctx, tx.Tx, h.orgID())
			if err != nil {
				return err
			}
			return fn(tx, h, keys)
		})
	})
}
