package entitlement

import (
	"context"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/entitlement/entitlementdb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// modulesChanged follows whatever gives an org a module or takes one away.
const modulesChanged change.Action = "org.modules_changed"

func announceForOverride(ctx context.Context, tx *change.Tx, c change.Change) error {
	row, err := entitlementdb.New(tx).Modules(ctx, c.OrgID)
	if err != nil {
		return err
	}
	was, overridden := c.Before.(*allotv1.ModuleOverride)
	if !overridden {
		module := c.After.(*allotv1.ModuleOverride).Module
		was = &allotv1.ModuleOverride{Module: module, Enabled: slices.Contains(row.OfPlan, module)}
	}
	former := without(row.Present, was.Module)
	if was.Enabled {
		former = append(former, was.Module)
	}
	announce(tx, c.OrgID, former, row.Present)
	return nil
}

func announceForOrg(ctx context.Context, tx *change.Tx, c change.Change) error {
	q := entitlementdb.New(tx)
	former, err := q.ModulesOnPlan(ctx, entitlementdb.ModulesOnPlanParams{OrgID: c.OrgID, Code: c.Before.(*allotv1.Org).EffectivePlan})
	if err != nil {
		return err
	}
	row, err := q.Modules(ctx, c.OrgID)
	announce(tx, c.OrgID, former, row.Present)
	return err
}

func announceForPlan(ctx context.Context, tx *change.Tx, c change.Change) error {
	former := c.Before.(*allotv1.Plan).Modules
	if slices.Equal(former, c.After.(*allotv1.Plan).Modules) {
		return nil
	}
	orgs, err := entitlementdb.New(tx).ModulesOfOrgs(ctx, entitlementdb.ModulesOfOrgsParams{PlanID: c.TargetID, Former: former})
	for _, o := range orgs {
		announce(tx, o.ID, o.Former, o.Present)
	}
	return err
}

func announce(tx *change.Tx, orgID string, former, present []string) {
	news := &allotv1.ModuleChange{OrgId: orgID, Modules: present, Added: without(present, former...), Removed: without(former, present...)}
	if len(news.Added)+len(news.Removed) > 0 {
		tx.Record(change.Change{Action: modulesChanged, OrgID: orgID, TargetID: orgID, After: news})
	}
}

func without(modules []string, some ...string) []string {
	return slices.DeleteFunc(slices.Clone(modules), func(m string) bool { return slices.Contains(some, m) })
}
