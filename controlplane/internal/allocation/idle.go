package allocation

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/change"
)

// Began is the action by which an allocation becomes active.
const Began change.Action = "allocation." + active

const byIdleness = "idle"

// ReleaseIdle releases an active allocation that nobody uses, and keeps its homes.
func (s *Service) ReleaseIdle(ctx context.Context, tx *change.Tx, id, reason string) error {
	e, err := s.lock(ctx, tx, id)
	if err != nil || e.State != active {
		return err
	}
	return e.release(ctx, byIdleness, reason)
}
