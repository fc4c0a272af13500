package allocation

import (
	"context"
	"fmt"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

func scriptLabel(id string) string { return "startup script of " + id }

func clusterKeyLabel(id string) string { return "cluster key of " + id }

// Reseal puts the live allocations' secrets under the present master key.
func (s *Service) Reseal(ctx context.Context) error {
	ctx = store.WithSystem(ctx, "reseal")
	stale, err := store.Read(ctx, s.Writer.DB, func(tx *store.Tx) ([]string, error) {
		return allocationdb.New(tx).SealedUnderOlderKeys(ctx, s.Ring.CurrentPrefix())
	})
	for i := 0; err == nil && i < len(stale); i++ {
		err = s.change(ctx, stale[i], func(e *edit) error { return e.reseal(ctx) })
	}
	return err
}

func (e *edit) reseal(ctx context.Context) (err error) {
	for label, sealed := range map[string]*[]byte{scriptLabel(e.ID): &e.SealedScript, clusterKeyLabel(e.ID): &e.SealedClusterKey} {
		if *sealed == nil {
			continue
		}
		if *sealed, err = e.service.Ring.Reseal(label, *sealed); err != nil {
			return fmt.Errorf("reseal the %s: %w", label, err)
		}
	}
	return e.save(ctx)
}
