package admission

import (
	"context"
	"encoding/json"
	"math/rand/v2"

	"github.com/allot-cloud/allot/controlplane/internal/admission/admissiondb"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// RulesTopic is notified when any rule changes.
const RulesTopic store.Topic = "rules"

const cachedOrgs = 20_000

type (
	orgOnPlan  struct{ orgID, planCode string }
	actorInOrg struct{ actorID, orgID string }
)

// RulesOf returns the rules in force for an org on a plan, from a cache. Call it outside a transaction.
func (g *Gate) RulesOf(ctx context.Context, orgID, planCode string) ([]*Rule, error) {
	return g.inForce.Read(ctx, "read an org's rules", orgOnPlan{orgID, planCode}, func(tx *store.Tx) ([]*Rule, error) {
		o, err := org.Get(ctx, tx, orgID)
		if err != nil {
			return nil, err
		}
		return g.readRules(ctx, tx, o)
	})
}

func (g *Gate) readRules(ctx context.Context, tx *store.Tx, o org.Org) ([]*Rule, error) {
	inForce, err := admissiondb.New(tx).RulesInForce(ctx, admissiondb.RulesInForceParams{PlanID: o.Subject("").PlanID, OrgID: o.ID})
	rules := make([]*Rule, len(inForce))
	for i, row := range inForce {
		if rules[i], err = g.Rule(ctx, tx, Version(row)); err != nil {
			break
		}
	}
	return rules, err
}

// AdmitCall judges a call to a model. Where no rule is in force, only the calls that
// the log samples cost a transaction. Call it outside one, with the org's plan and keys.
func (g *Gate) AdmitCall(ctx context.Context, planCode string, keys policy.Values, req ModelRequest) error {
	rules, err := g.RulesOf(ctx, req.OrgID, planCode)
	sampled := rand.N(policy.SampleOneIn.In(keys)) == 0 && !store.InMemory(ctx)
	if err != nil || len(rules) == 0 && !sampled {
		return err
	}
	caller := actorInOrg{rpc.CallOf(ctx).Caller.ID, req.OrgID}
	if store.InMemory(ctx) {
		return g.admitAsLast(ctx, caller, rules, req)
	}
	return g.writer.Do(ctx, func(tx *change.Tx) (err error) {
		q := Question{Action: CallModel, Request: req, unsampled: !sampled}
		if q.Org, err = org.Get(ctx, tx.Tx, req.OrgID); err != nil {
			return err
		}
		a, err := g.Admit(ctx, tx, q)
		if a.facts != nil {
			g.last.Set(caller, a)
		}
		return err
	})
}

// admitAsLast judges a call without the database, on the facts of the caller's last. It logs nothing.
func (g *Gate) admitAsLast(ctx context.Context, caller actorInOrg, rules []*Rule, req ModelRequest) error {
	last, known := g.last.Get(caller)
	if !known {
		return fault.New(fault.Unavailable, "Allot can't reach its database, and lacks the facts that the org's rules need. Repeat the call shortly.")
	}
	last.Input.Request, last.Input.Now = req, g.writer.DB.Now()
	facts, err := json.Marshal(last.Input)
	if err != nil {
		return err
	}
	keys := last.keys.At(last.Input.Now)
	verdict, err := g.Hear(ctx, Case{CallModel, facts, keys.Settings(), rules, RuleTimeout(keys)})
	if err != nil {
		return err
	}
	return verdict.pass(ctx)
}
