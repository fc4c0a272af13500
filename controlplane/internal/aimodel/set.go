package aimodel

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
)

const (
	// maxModels bounds what every replica keeps in memory.
	maxModels = 1000
	// MaxChain is the most models that one call can try, the first included.
	MaxChain = 8
)

// A Set is all the models, by name. One from [Service.All] is shared, and must not be changed.
type Set map[string]Model

// lockSet reads the models under the one lock with which they change, as a chain spans several.
func lockSet(ctx context.Context, tx *change.Tx) (Set, error) {
	if err := tx.Lock(ctx, "ai models"); err != nil {
		return nil, err
	}
	return load(ctx, tx.Tx)
}

func unknown(field, name string) error {
	return fault.OfField(fault.UnknownModel, field, "%q is no model's name. An operator must create it first; `allot ai model list` shows them", name)
}

// checkRoom refuses a new model whose name is taken, or that is one too many.
func (s Set) checkRoom(name string) error {
	if holder, taken := s[name]; taken {
		return fault.Taken("name", name, holder.ID)
	}
	if len(s) >= maxModels {
		return fault.New(fault.QuotaExceeded, "There are %d models, which is the most that a deployment can have. Delete one first.", len(s)).With("limit", maxModels)
	}
	return nil
}

// put adds or replaces a model, and refuses a fallback that is unknown, or that makes any chain loop or run too long.
func (s Set) put(m Model) error {
	s[m.Name] = m
	if _, known := s[m.Fallback]; !known && m.Fallback != "" {
		return unknown("fallback", m.Fallback)
	}
	// A new loop passes through m, and reads best from there.
	for _, first := range slices.Insert(slices.Sorted(maps.Keys(s)), 0, m.Name) {
		if err := s.checkChain(first); err != nil {
			return err
		}
	}
	return nil
}

func (s Set) checkChain(first string) error {
	var chain []string
	for name := first; name != ""; name = s[name].Fallback {
		loops := slices.Contains(chain, name)
		chain = append(chain, name)
		switch {
		case loops:
			return fault.Invalid("fallback", "would make a loop: %s. Leave one of them with no fallback", strings.Join(chain, " → "))
		case len(chain) > MaxChain:
			return fault.Invalid("fallback", "would make a chain of more than %d models: %s. Shorten it", MaxChain, strings.Join(chain, " → "))
		}
	}
	return nil
}
