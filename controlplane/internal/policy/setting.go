package policy

import (
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/policy/policydb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/keyvalue"
)

// beginChange makes changes to settings take turns, as some checks span several.
func beginChange(ctx context.Context, tx *change.Tx) error {
	tx.Notify(keysTopic, "")
	return tx.Lock(ctx, string(keysTopic))
}

// save gives row a value from effectiveAt on, checks it, and stores it.
func save(ctx context.Context, tx *change.Tx, key *definition, row *policydb.PolicyKey, text string, effectiveAt *time.Time, reason string) error {
	q := policydb.New(tx)
	value, err := plain(key, text)
	if err != nil {
		return err
	}
	if key.Type == keyvalue.Plan && value != "" {
		if _, err := q.HoldPlan(ctx, policydb.HoldPlanParams{Code: value}); err != nil {
			return store.IfNone(err, fault.OfField(fault.UnknownPlan, "value", "%q is no plan's code. Create the plan first; `allot plan list` shows them", value))
		}
	}
	twin, taken, err := store.Found(q.Twin(ctx, policydb.TwinParams{ID: row.ID, Key: row.Key, ScopeID: row.ScopeID, EffectiveAt: effectiveAt}))
	if err != nil {
		return err
	}
	if taken {
		return fault.OfField(fault.NameTaken, "key", "%s is already set in this scope, by %s. Change that setting, or give another effective_at", row.Key, twin).With("id", twin)
	}
	revise(row, value, effectiveAt, tx.Now())
	row.Reason, row.UpdatedBy = reason, rpc.CallOf(ctx).Caller.ID
	if err := q.Save(ctx, policydb.SaveParams(*row)); err != nil {
		return err
	}
	return checkDeposits(ctx, tx, row.Key, "value")
}

// revise changes a setting, or fills a new one. If the change lies ahead, what
// the setting says now stays in force until then.
func revise(row *policydb.PolicyKey, value string, effectiveAt *time.Time, now time.Time) {
	current, since, holds := inForce(*row, now)
	row.PriorValue, row.PriorEffectiveAt = nil, nil
	if isNew := row.UpdatedAt.IsZero(); holds && !isNew && store.Value(effectiveAt).After(now) {
		row.PriorValue, row.PriorEffectiveAt = &current, since
	}
	row.Value, row.EffectiveAt, row.UpdatedAt = value, effectiveAt, now
}
