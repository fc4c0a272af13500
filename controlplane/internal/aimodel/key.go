package aimodel

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/aimodel/aimodeldb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

const keyField = "api_key_wo"

// A keyChange is what a request does to a key. The zero value leaves it alone.
type keyChange struct {
	given   *string
	cleared bool
}

func keyOfCreate(given string) keyChange { return keyChange{given: store.Nullable(given)} }

func keyOfUpdate(given *string, cleared []string) keyChange {
	return keyChange{given, slices.Contains(cleared, keyField)}
}

// checkMove refuses to take a stored key along to another upstream. A plan carries no keys, so a rehearsal can't tell.
func (k keyChange) checkMove(ctx context.Context, sealed []byte, what string) error {
	if sealed == nil || k.given != nil || k.cleared || store.Rehearsing(ctx) {
		return nil
	}
	return fault.Invalid(keyField, "is needed with a new %s, as a stored key goes only where it was given for. Give it again, or remove it by naming it in clear", what)
}

// rekey applies a change to the key of the object with this ID. No error repeats the key.
func (s *Service) rekey(tx *change.Tx, id string, k keyChange, sealed *[]byte, setAt **time.Time) error {
	if k.cleared {
		*sealed, *setAt = nil, nil
	}
	if k.given == nil {
		return nil
	}
	key := strings.TrimSpace(*k.given)
	switch {
	case key == "":
		return fault.Invalid(keyField, "is blank. Give the key, or leave the field out")
	case strings.ContainsFunc(key, func(r rune) bool { return r < ' ' || r > '~' }):
		return fault.Invalid(keyField, "must be one line of printable ASCII, as it goes in a header. Copy the key again")
	}
	*sealed, *setAt = s.ring.Seal(label(id), []byte(key)), new(tx.Now())
	return nil
}

func label(id string) string { return id + "/api key" }

func (s *Service) open(id string, sealed []byte) (string, error) {
	if sealed == nil {
		return "", nil
	}
	key, err := s.ring.Open(label(id), sealed)
	if err != nil {
		return "", fmt.Errorf("open %s: %w", label(id), err)
	}
	return string(key), nil
}

func (s *Service) reseal(ctx context.Context) error {
	ctx = store.WithSystem(ctx, "reseal")
	return s.writer.DB.Write(ctx, func(tx *store.Tx) error {
		q := aimodeldb.New(tx)
		models, err := q.ModelsUnderOlderKeys(ctx, s.ring.CurrentPrefix())
		if err != nil {
			return err
		}
		for _, m := range models {
			if m.SealedKey, err = s.ring.Reseal(label(m.ID), m.SealedKey); err != nil {
				return fmt.Errorf("reseal %s: %w", label(m.ID), err)
			}
			if err := q.SaveModel(ctx, aimodeldb.SaveModelParams(m)); err != nil {
				return err
			}
		}
		credentials, err := q.CredentialsUnderOlderKeys(ctx, s.ring.CurrentPrefix())
		if err != nil {
			return err
		}
		for _, c := range credentials {
			if c.SealedKey, err = s.ring.Reseal(label(c.ID), c.SealedKey); err != nil {
				return fmt.Errorf("reseal %s: %w", label(c.ID), err)
			}
			if err := q.SaveCredential(ctx, aimodeldb.SaveCredentialParams(c)); err != nil {
				return err
			}
		}
		return nil
	})
}
