// Package policy holds what operators decide: the policy keys, the rate limits
// that follow from them, and the Rego that admits requests.
package policy

import (
	"context"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/policy/policydb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

const keysTopic store.Topic = "policy_keys"

const cachedSubjects = 20_000

// A Subject is whom keys are resolved for. Any part may be empty.
type Subject struct{ PlanID, OrgID, UserID string }

// scopeIDs returns the subject's scopes, narrowest first. The global scope's ID is empty.
func (s Subject) scopeIDs() []string {
	var ids []string
	for _, id := range []string{s.UserID, s.OrgID, s.PlanID} {
		if id != "" {
			ids = append(ids, id)
		}
	}
	return append(ids, "")
}

// Values are all the keys, for one subject at one instant.
type Values struct {
	subject  Subject
	at       time.Time
	settings []policydb.PolicyKey
}

// Load reads the keys in force for a subject, as tx sees them.
func Load(ctx context.Context, tx *store.Tx, subject Subject) (Values, error) {
	settings, err := policydb.New(tx).OfScopes(ctx, subject.scopeIDs())
	return Values{subject, tx.Now(), settings}, err
}

// LoadEach is Load for many subjects, in one query.
func LoadEach(ctx context.Context, tx *store.Tx, subjects []Subject) ([]Values, error) {
	var scopeIDs []string
	for _, subject := range subjects {
		scopeIDs = append(scopeIDs, subject.scopeIDs()...)
	}
	slices.Sort(scopeIDs)
	settings, err := policydb.New(tx).OfScopes(ctx, slices.Compact(scopeIDs))
	each, now := make([]Values, len(subjects)), tx.Now()
	for i, subject := range subjects {
		each[i] = Values{subject, now, settings}
	}
	return each, err
}

// At returns the same settings as they stand at another instant.
func (v Values) At(at time.Time) Values {
	v.at = at
	return v
}

// In returns the key's value.
func (k Key[T]) In(v Values) T { return parse(k.definition, v.resolve(k.definition).value).(T) }

// Duration returns the value of a key that counts units of time.
func (v Values) Duration(key Key[int64], unit time.Duration) time.Duration {
	return time.Duration(key.In(v)) * unit
}

// A resolution is a key's value, and the setting that supplied it.
type resolution struct {
	value   string
	setting policydb.PolicyKey
}

// resolve goes by the settings alone, never by the order in which they were made.
func (v Values) resolve(d *definition) resolution {
	for _, scopeID := range v.subject.scopeIDs() {
		var best *resolution
		var bestSince time.Time
		for _, s := range v.settings {
			if s.Key != d.Key || s.ScopeID != scopeID {
				continue
			}
			value, since, ok := inForce(s, v.at)
			if ok && (best == nil || store.Value(since).After(bestSince)) {
				best, bestSince = &resolution{value, s}, store.Value(since)
			}
		}
		if best != nil {
			return *best
		}
	}
	return resolution{d.DefaultValue, policydb.PolicyKey{Scope: string(Default)}}
}

// inForce returns what a setting says at an instant, and the date that goes with that, if any.
func inForce(s policydb.PolicyKey, at time.Time) (value string, since *time.Time, ok bool) {
	if s.EffectiveAt == nil || !s.EffectiveAt.After(at) {
		return s.Value, s.EffectiveAt, true
	}
	return store.Value(s.PriorValue), s.PriorEffectiveAt, s.PriorValue != nil
}

// Keys resolves keys outside a transaction, from a cache. Inside one use [Load],
// as a miss here would take a second connection.
type Keys struct {
	db    *store.DB
	cache *store.Cache[Subject, []policydb.PolicyKey]
}

// NewKeys returns an empty cache over db.
func NewKeys(db *store.DB) *Keys {
	return &Keys{db, store.NewCache[Subject, []policydb.PolicyKey](db, keysTopic, cachedSubjects)}
}

// For returns the keys in force for a subject. Settings are cached with their
// dates, so one that was set ahead comes into force with no notice.
func (k *Keys) For(ctx context.Context, subject Subject) (Values, error) {
	settings, err := k.cache.Read(ctx, "resolve policy keys", subject, func(tx *store.Tx) ([]policydb.PolicyKey, error) {
		return policydb.New(tx).OfScopes(ctx, subject.scopeIDs())
	})
	return Values{subject, k.db.Now(), settings}, err
}
