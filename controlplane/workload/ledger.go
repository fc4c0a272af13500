// Package workload drives parts of the server that no RPC reaches alone, for the benchmarks.
package workload

import (
	"context"
	"crypto/rand"
	"log/slog"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/ledger"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// A Poster posts transfers straight to a database, through a pool of connections like a replica's.
type Poster struct{ writer change.Writer }

// NewPoster connects to a migrated database.
func NewPoster(ctx context.Context, databaseURL string) (*Poster, error) {
	db, err := store.Open(ctx, databaseURL, time.Now, slog.New(slog.DiscardHandler))
	return &Poster{change.Writer{DB: db}}, err
}

// Charge moves one cent from an org to revenue, in a transaction of its own under the org's lock.
func (p *Poster) Charge(ctx context.Context, orgID string) error {
	return p.writer.Do(store.WithOrg(ctx, orgID), func(tx *change.Tx) error {
		if err := org.LockUnread(ctx, tx, orgID); err != nil {
			return err
		}
		accounts, err := ledger.Open(ctx, tx.Tx, "USD", orgID)
		if err != nil {
			return err
		}
		if _, err := accounts[orgID].Post(ledger.Transfer{Kind: ledger.Rent, SourceKey: "load/" + rand.Text(), AmountMinor: 1}); err != nil {
			return err
		}
		return ledger.Save(ctx, accounts[orgID])
	})
}

// Close closes the connections.
func (p *Poster) Close() { p.writer.DB.Close() }
