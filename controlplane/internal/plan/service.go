package plan

import (
	"context"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/plan/plandb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Service is the PlanService.
type Service struct {
	Writer   *change.Writer
	Currency string
}

// CreatePlan creates a plan.
func (s *Service) CreatePlan(ctx context.Context, req *allotv1.CreatePlanRequest) (*allotv1.CreatePlanResponse, error) {
	if err := fault.CheckCurrency(req.Currency, s.Currency); err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CreatePlanResponse, error) {
		row := plandb.Plan{
			ID:            ids.Plan.New(),
			Code:          req.Code,
			DisplayName:   req.DisplayName,
			MaxUsers:      req.MaxUsers,
			MaxProjects:   req.MaxProjects,
			Modules:       moduleSet(req.Modules),
			APIAccess:     req.ApiAccess == nil || *req.ApiAccess,
			RetentionDays: req.RetentionDays,
			PriceMinor:    req.PriceMinor,
			StripePriceID: req.StripePriceId,
			Quotas:        storedQuotas(req.Quotas),
			CreatedAt:     tx.Now(),
		}
		tx.Record(change.Change{Action: Created, TargetID: row.ID, After: s.show(row)})
		return &allotv1.CreatePlanResponse{Plan: s.show(row)}, save(ctx, tx, row)
	})
}

// GetPlan reads a plan.
func (s *Service) GetPlan(ctx context.Context, req *allotv1.GetPlanRequest) (*allotv1.GetPlanResponse, error) {
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.GetPlanResponse, error) {
		row, err := plandb.New(tx).Get(ctx, req.Id)
		return &allotv1.GetPlanResponse{Plan: s.show(row)}, store.IfNone(err, fault.Missing("plan", req.Id))
	})
}

// ListPlans lists plans.
func (s *Service) ListPlans(ctx context.Context, req *allotv1.ListPlansRequest) (*allotv1.ListPlansResponse, error) {
	plans, next, err := s.list(ctx, req, plandb.ListParams{Code: req.Code, Search: req.Search})
	return &allotv1.ListPlansResponse{Plans: plans, NextPageToken: next}, err
}

// ListForSale lists the plans that have a price.
func (s *Service) ListForSale(ctx context.Context, req rpc.PageRequest) (_ []*allotv1.Plan, nextPageToken string, _ error) {
	return s.list(ctx, req, plandb.ListParams{ForSale: true})
}

func (s *Service) list(ctx context.Context, req rpc.PageRequest, filter plandb.ListParams) ([]*allotv1.Plan, string, error) {
	rows, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]plandb.Plan, error) {
		filter.AfterID, filter.PageLimit = page.After, page.Limit()
		return plandb.New(tx).List(ctx, filter)
	})
	plans, next := rpc.Cut(page, rows, func(row plandb.Plan) string { return row.ID }, s.show)
	return plans, next, err
}

// Find reads the plan that a request's plan field names.
func (s *Service) Find(ctx context.Context, code string) (*allotv1.Plan, error) {
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.Plan, error) {
		row, err := plandb.New(tx).ByCode(ctx, code)
		return s.show(row), store.IfNone(err, fault.OfField(fault.UnknownPlan, "plan", "%q is no plan's code. `allot subscription plans` shows those that are sold", code))
	})
}

// UpdatePlan changes the fields that are given.
func (s *Service) UpdatePlan(ctx context.Context, req *allotv1.UpdatePlanRequest) (*allotv1.UpdatePlanResponse, error) {
	if err := fault.CheckCurrency(req.Currency, s.Currency); err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.UpdatePlanResponse, error) {
		old, err := plandb.New(tx).Lock(ctx, req.Id)
		if err != nil {
			return nil, store.IfNone(err, fault.Missing("plan", req.Id))
		}
		row := updated(old, req)
		if row.Code != old.Code {
			if err := checkNotDefault(ctx, tx, old.Code); err != nil {
				return nil, err
			}
		}
		tx.Record(change.Change{Action: Updated, TargetID: row.ID, Before: s.show(old), After: s.show(row)})
		return &allotv1.UpdatePlanResponse{Plan: s.show(row)}, save(ctx, tx, row)
	})
}

func updated(row plandb.Plan, req *allotv1.UpdatePlanRequest) plandb.Plan {
	rpc.Set(&row.Code, req.Code)
	rpc.Set(&row.DisplayName, req.DisplayName)
	rpc.Set(&row.APIAccess, req.ApiAccess)
	rpc.Set(&row.StripePriceID, req.StripePriceId)
	rpc.SetOrClear(&row.MaxUsers, req.MaxUsers, "max_users", req.Clear)
	rpc.SetOrClear(&row.MaxProjects, req.MaxProjects, "max_projects", req.Clear)
	rpc.SetOrClear(&row.RetentionDays, req.RetentionDays, "retention_days", req.Clear)
	rpc.SetOrClear(&row.PriceMinor, req.PriceMinor, "price_minor", req.Clear)
	if len(req.Modules) > 0 || slices.Contains(req.Clear, "modules") {
		row.Modules = moduleSet(req.Modules)
	}
	if len(req.Quotas) > 0 || slices.Contains(req.Clear, "quotas") {
		row.Quotas = storedQuotas(req.Quotas)
	}
	return row
}

// DeletePlan deletes a plan that nothing uses.
func (s *Service) DeletePlan(ctx context.Context, req *allotv1.DeletePlanRequest) (*allotv1.DeletePlanResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.DeletePlanResponse, error) {
		row, err := plandb.New(tx).Lock(ctx, req.Id)
		if err != nil {
			return nil, store.IfNone(err, fault.Missing("plan", req.Id))
		}
		tx.PlanEachTime()
		if err := checkUnused(ctx, tx, row); err != nil {
			return nil, err
		}
		tx.Record(change.Change{Action: Deleted, TargetID: row.ID, Before: s.show(row)})
		return &allotv1.DeletePlanResponse{}, plandb.New(tx).Delete(ctx, row.ID)
	})
}
