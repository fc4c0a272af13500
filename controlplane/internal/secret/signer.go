package secret

import (
	"context"
	"crypto/ed25519"
	"fmt"

	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// Signer returns the deployment's SSH key of this name, which the first call
// makes. A key that an older master key sealed is sealed again under the newest.
func (r *Keyring) Signer(ctx context.Context, db *store.DB, name string) (ssh.Signer, error) {
	sealed, err := db.Fix(ctx, name, r.Seal(name, random(ed25519.SeedSize)))
	if err != nil {
		return nil, err
	}
	seed, err := r.Open(name, sealed)
	if err != nil {
		return nil, fmt.Errorf("the master key doesn't open this database's %s: %w. Set ALLOT_MASTER_KEY to the key that it was last started with, or to NEW,OLD to rotate", name, err)
	}
	if !r.IsCurrent(sealed) {
		if err := db.Refix(ctx, name, r.Seal(name, seed)); err != nil {
			return nil, err
		}
	}
	return ssh.NewSignerFromKey(ed25519.NewKeyFromSeed(seed))
}
