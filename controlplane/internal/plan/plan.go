// Package plan keeps the limits and prices that orgs share.
package plan

import (
	"context"
	"slices"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/plan/plandb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// What happens to plans.
const (
	Created change.Action = "plan.created"
	Updated change.Action = "plan.updated"
	Deleted change.Action = "plan.deleted"
)

// Hold returns the ID of the plan that a request's plan field names, and keeps
// the plan from being deleted before tx ends.
func Hold(ctx context.Context, tx *store.Tx, code string) (string, error) {
	id, err := plandb.New(tx).Hold(ctx, code)
	return id, store.IfNone(err, fault.OfField(fault.UnknownPlan, "plan", "%q is no plan's code. Create the plan first; `allot plan list` shows them", code))
}

func save(ctx context.Context, tx *change.Tx, row plandb.Plan) error {
	q := plandb.New(tx)
	if err := tx.Reserve(ctx, store.Name{Field: "code", Value: row.Code, For: row.ID, Holder: q.HolderOfCode}); err != nil {
		return err
	}
	return q.Save(ctx, plandb.SaveParams(row))
}

// checkNotDefault refuses to take a code away while the key for the default plan names it.
func checkNotDefault(ctx context.Context, tx *change.Tx, code string) error {
	params := plandb.SettingWithValueParams{Key: policy.DefaultPlan.Key, Code: code, Now: tx.Now()}
	setting, named, err := store.Found(plandb.New(tx).SettingWithValue(ctx, params))
	if named {
		return fault.New(fault.InUse, "Plan %s is named by %s, in setting %s. Change or remove that setting first.", code, params.Key, setting).With("id", setting)
	}
	return err
}

func checkUnused(ctx context.Context, tx *change.Tx, row plandb.Plan) error {
	q := plandb.New(tx)
	orgs, err := q.CountOrgs(ctx, row.ID)
	if err != nil {
		return err
	}
	if orgs > 0 {
		return fault.New(fault.InUse, "Plan %s still has orgs (%d). Move them to another plan, or delete them, first.", row.Code, orgs).With("orgs", orgs)
	}
	setting, set, err := store.Found(q.SettingInScope(ctx, row.ID))
	if err != nil {
		return err
	}
	if set {
		return fault.New(fault.InUse, "Plan %s has policy keys of its own, such as %s. Remove them first.", row.Code, setting).With("id", setting)
	}
	return checkNotDefault(ctx, tx, row.Code)
}

func moduleSet(modules []string) []string {
	return slices.Compact(append([]string{}, slices.Sorted(slices.Values(modules))...))
}

func (s *Service) show(row plandb.Plan) *allotv1.Plan {
	return &allotv1.Plan{
		Id:            row.ID,
		Code:          row.Code,
		DisplayName:   row.DisplayName,
		MaxUsers:      row.MaxUsers,
		MaxProjects:   row.MaxProjects,
		Modules:       row.Modules,
		ApiAccess:     row.APIAccess,
		RetentionDays: row.RetentionDays,
		PriceMinor:    row.PriceMinor,
		Currency:      s.Currency,
		StripePriceId: row.StripePriceID,
		Quotas:        ShowQuotas(row.Quotas),
		CreatedAt:     timestamppb.New(row.CreatedAt),
	}
}
