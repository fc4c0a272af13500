package policy

import (
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/policy/policydb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// checkDeposits refuses, in the name of a request's field, a change to a key
// after which the smallest deposit would be above the largest: for anyone, now
// or when a change that is set ahead has come.
func checkDeposits(ctx context.Context, tx *change.Tx, changedKey, field string) error {
	if changedKey != MinimumDepositMinor.Key && changedKey != MaximumDepositMinor.Key {
		return nil
	}
	q := policydb.New(tx)
	settings, err := q.OfKeys(ctx, []string{MinimumDepositMinor.Key, MaximumDepositMinor.Key})
	if err != nil {
		return err
	}
	now := tx.Now()
	subjects, instants := map[Subject]bool{{}: true}, map[time.Time]bool{now: true}
	var orgIDs []string
	for _, s := range settings {
		switch Scope(s.Scope) {
		case Plan:
			subjects[Subject{PlanID: s.ScopeID}] = true
		case Org:
			orgIDs = append(orgIDs, s.ScopeID)
		}
		if at := store.Value(s.EffectiveAt); at.After(now) {
			instants[at] = true
		}
	}
	orgs, err := q.PlansOfOrgs(ctx, orgIDs)
	if err != nil {
		return err
	}
	for _, org := range orgs {
		subjects[Subject{PlanID: store.Value(org.PlanID), OrgID: org.ID}] = true
	}
	for subject := range subjects {
		for at := range instants {
			v := Values{subject, at, settings}
			if least, most := MinimumDepositMinor.In(v), MaximumDepositMinor.In(v); least > most {
				return fault.Invalid(field, "would leave %s at %d (%s), above %s at %d (%s). Change the other key first",
					MinimumDepositMinor.Key, least, v.source(MinimumDepositMinor.definition),
					MaximumDepositMinor.Key, most, v.source(MaximumDepositMinor.definition))
			}
		}
	}
	return nil
}

// source says where a key's value comes from.
func (v Values) source(d *definition) string {
	setting := v.resolve(d).setting
	if setting.ID == "" {
		return "the default"
	}
	return setting.Scope + " setting " + setting.ID
}
